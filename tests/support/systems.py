"""What a test needs of the operating system."""

import ctypes
import shutil
import sys

import pytest

IS_WINDOWS = sys.platform == "win32"
IS_WINE = IS_WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
needs_signals = pytest.mark.skipif(IS_WINDOWS, reason="Windows cannot send one process SIGINT or SIGTERM")
needs_limits = pytest.mark.skipif(IS_WINDOWS, reason="Windows has no limit on a process's file size")
needs_terminal = pytest.mark.skipif(IS_WINDOWS, reason="Windows has no pty")
needs_named_pipes = pytest.mark.skipif(IS_WINDOWS, reason="Windows has no mkfifo")
needs_moving_open_files = pytest.mark.skipif(IS_WINDOWS, reason="Windows cannot move a file that is open")
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has /proc")
needs_resets = pytest.mark.skipif(IS_WINE, reason="after Wine's select, a reset connection reads as one that ended")
needs_any_name = pytest.mark.skipif(sys.platform != "linux", reason="other systems forbid such names")


def copy_folder(source, target):
    """Wine lacks the system call behind shutil's usual copy."""
    return shutil.copytree(source, target, copy_function=shutil.copy, dirs_exist_ok=True)
