"""Write a Windows shortcut through the shell's own COM object, which takes any Unicode path."""

from __future__ import annotations

import ctypes
import sys
import uuid
from pathlib import Path

assert sys.platform == "win32"

SHELL_LINK = "00021401-0000-0000-c000-000000000046"
I_SHELL_LINK_W = "000214f9-0000-0000-c000-000000000046"
I_PERSIST_FILE = "0000010b-0000-0000-c000-000000000046"
IN_PROCESS, CSIDL_PROGRAMS, CSIDL_FLAG_CREATE, MAX_PATH = 1, 0x0002, 0x8000, 260
# Places in the interfaces' tables of methods.
QUERY_INTERFACE, RELEASE, SAVE = 0, 2, 6
SET_DESCRIPTION, SET_ARGUMENTS, SET_ICON_LOCATION, SET_PATH = 7, 11, 17, 20


def programs_folder() -> Path:
    """The user's own part of the Start menu."""
    name = ctypes.create_unicode_buffer(MAX_PATH)
    ctypes.oledll.shell32.SHGetFolderPathW(None, CSIDL_PROGRAMS | CSIDL_FLAG_CREATE, None, 0, name)
    return Path(name.value)


def write_link(path: Path, target: Path, arguments: str, description: str, icon: Path) -> None:
    link, file = ctypes.c_void_p(), ctypes.c_void_p()
    ctypes.oledll.ole32.CoInitialize(None)
    ctypes.oledll.ole32.CoCreateInstance(_guid(SHELL_LINK), None, IN_PROCESS, _guid(I_SHELL_LINK_W), ctypes.byref(link))
    _call(link, SET_PATH, str(target))
    _call(link, SET_ARGUMENTS, arguments)
    _call(link, SET_DESCRIPTION, description)
    _call(link, SET_ICON_LOCATION, str(icon), 0)
    _call(link, QUERY_INTERFACE, _guid(I_PERSIST_FILE), ctypes.byref(file))
    _call(file, SAVE, str(path), 1)
    _call(file, RELEASE)
    _call(link, RELEASE)


def _guid(text: str) -> bytes:
    return uuid.UUID(text).bytes_le


def _call(instance: ctypes.c_void_p, method: int, *arguments: object) -> None:
    """A failure raises OSError."""
    types = [ctypes.c_int if isinstance(each, int) else ctypes.c_void_p for each in arguments]
    ctypes.WINFUNCTYPE(ctypes.HRESULT, *types)(method, "method")(instance, *arguments)
