description: Read QR Code, Data Matrix, the other 2-D kinds and DataBar in images.
all: [matrix-sharp, matrix-restored, matrix-leftover]
