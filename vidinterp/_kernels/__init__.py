"""What every compiled kernel is built from: vectors, padded planes and the compiler."""
