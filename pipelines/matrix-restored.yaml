description: The second part of `matrix`. QR Code and Data Matrix that are blurred, coarse, bent or damaged.
steps:
  - acquire: image
  - locate: restore
    id: matrix
  - decode: restored
