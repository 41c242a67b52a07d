"""Folders, resuming and clusters."""
