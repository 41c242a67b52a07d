"""What OpenCV's window needs from the desktop, and cannot get for itself."""

from __future__ import annotations

import contextlib
import ctypes
import os
import sys

UNKNOWN = 1280, 720


def use_system_x11() -> None:
    """Call this before importing cv2.

    Its Linux wheels bring their own libX11-xcb, which sets a private field of the system's libX11 at
    an outdated offset. Xlib then takes some of Qt's events: keys get lost, or the window stays black.
    """
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            ctypes.CDLL("libX11-xcb.so.1", ctypes.RTLD_GLOBAL)


def screen_size() -> tuple[int, int] | None:
    """None if there is no display."""
    if sys.platform == "win32":
        return ctypes.windll.user32.GetSystemMetrics(0), ctypes.windll.user32.GetSystemMetrics(1)
    with contextlib.suppress(OSError):
        if sys.platform == "darwin":
            graphics = ctypes.CDLL("/System/Library/Frameworks/CoreGraphics.framework/CoreGraphics")
            main = graphics.CGMainDisplayID()
            return graphics.CGDisplayPixelsWide(main), graphics.CGDisplayPixelsHigh(main)
        x11 = ctypes.CDLL("libX11.so.6")
        x11.XOpenDisplay.restype = ctypes.c_void_p
        if not (display := ctypes.c_void_p(x11.XOpenDisplay(None))):
            return None
        screen = x11.XDefaultScreen(display)
        return x11.XDisplayWidth(display, screen), x11.XDisplayHeight(display, screen)
    return UNKNOWN if sys.platform == "darwin" or os.environ.get("DISPLAY") else None
