"""Plain NumPy versions of the fast kernels, written to be read."""
