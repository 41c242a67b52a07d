"""Deinterlace, clean and double a frame with the help of the frames around it."""

from vidinterp._kernels.compiler import keep_loops_rolled

keep_loops_rolled(__name__)
