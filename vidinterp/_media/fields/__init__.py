"""Interlacing and telecine: telling them, and undoing them."""
