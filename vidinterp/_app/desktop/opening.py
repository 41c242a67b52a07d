"""Open the person's own browser and file manager."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import webbrowser
from pathlib import Path

from vidinterp._errors import VidinterpError

PATIENCE = 3.0  # seconds; a program that is still running then has opened its window


def open_browser(address: str) -> threading.Thread:
    """In a thread, since a browser that was not running may return only when it is closed."""
    (thread := threading.Thread(target=webbrowser.open, args=[address], daemon=True)).start()
    return thread


def show_folder(folder: Path) -> None:
    failure = VidinterpError(f"no file manager could be opened; the folder is {folder}")
    try:
        if sys.platform == "win32":
            os.startfile(folder, "explore")
            return
        command = ["open" if sys.platform == "darwin" else "xdg-open", os.fspath(folder)]
        quiet = subprocess.DEVNULL
        if subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True).wait(PATIENCE):
            raise failure
    except subprocess.TimeoutExpired:
        pass
    except OSError as error:
        raise failure from error
