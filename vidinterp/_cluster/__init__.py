"""Segments made by Dask workers."""
