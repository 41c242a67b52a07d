"""Geometry, resampling and colour: planes in, planes out."""
