"""From names to an open input and its packets."""
