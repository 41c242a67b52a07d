"""Encoding, muxing, and giving the result its name."""
