"""Deinterlace, clean and double a frame with the help of the frames around it."""
