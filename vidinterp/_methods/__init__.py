"""One interpolator a file, and the table that lists them."""
