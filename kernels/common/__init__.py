"""What the kernels of every kind share: compilation, random numbers, laws and special functions."""
