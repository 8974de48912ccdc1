description: The last part of `matrix`. DataBar, Telepen and DX film edges among the bars that nothing else has read.
steps:
  - acquire: image
  - decode: leftover-bars
