description: The first part of `matrix`. Sharp 2-D symbols of every kind, and DataBar, through zxing-cpp.
steps:
  - acquire: image
  - decode: sharp-matrix
