"""The five papers' experiments, one a file."""
