"""Give Wine the clock that Windows has before Python 3.13. Dask waits for ever for a finer one to stand still."""

import ctypes
import sys
import time

TICKS = 64  # a second

if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
    time.time = lambda fine=time.time: fine() * TICKS // 1 / TICKS
