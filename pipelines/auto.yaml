description: Whatever the file holds. Every barcode on a page, of every kind; or else a position.
try:
  # The parts of `matrix` stand on either side of `linear`, so that no model is fitted to a sharp 2-D symbol.
  - all: [matrix-sharp, linear, matrix-restored, matrix-leftover]
  - anoto
  - rasnik
  - grids
