"""Start the server, or hand over to the one that is running, and open the browser on it."""

from __future__ import annotations

import contextlib
import http.client
import json
import os
import secrets
import socket
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import portalocker

from vidinterp._app.desktop.opening import PATIENCE, open_browser
from vidinterp._app.home import data_folder
from vidinterp._app.web.guard import LOOPBACK, Access
from vidinterp._errors import VidinterpError, reason

LONGEST_HANDOVER = 30.0  # seconds for which another instance may be starting or ending
POLL = 0.1


def launch(paths: Sequence[Path], port: int, announce: Callable[[str, bool], object], *, browser: bool) -> None:
    """Returns once the app is quit. `announce` gets the address, and whether the app was running already."""
    paths = [Path(os.path.normpath(each.absolute())) for each in paths]
    for path in paths:
        if not path.exists():
            raise VidinterpError(f"{path} does not exist; check the name")
    folder = data_folder()
    with (folder / "app.lock").open("ab") as lock:
        deadline = time.monotonic() + LONGEST_HANDOVER
        while True:
            with contextlib.suppress(portalocker.AlreadyLocked):
                portalocker.lock(lock, portalocker.LOCK_EX | portalocker.LOCK_NB)
                break
            if access := _hand_over(folder / "app.address", paths):
                announce(access.address, True)
                if browser:
                    open_browser(access.address).join(PATIENCE)
                return
            if time.monotonic() > deadline:
                raise VidinterpError("vidinterp is running already, and does not answer; end it, and start it again")
            time.sleep(POLL)
        _run(folder, paths, port, announce, browser)


def _run(folder: Path, paths: list[Path], port: int, announce: Callable[[str, bool], object], browser: bool) -> None:
    (note := folder / "app.address").unlink(missing_ok=True)
    from vidinterp._app.store import Store

    with _listening(port) as listener, contextlib.closing(Store(folder / "app.sqlite")) as store:
        access = Access(listener.getsockname()[1], secrets.token_urlsafe(32))
        with open(note, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            json.dump(access._asdict(), file)
        try:
            announce(access.address, False)
            if browser:
                open_browser(access.address)  # it starts while the server is loaded
            from vidinterp._app.web.server import serve

            serve(listener, access, store, paths)
        finally:
            with contextlib.suppress(OSError):  # on Windows, if another instance is reading it
                note.unlink()


def _listening(port: int) -> socket.socket:
    listener = socket.socket()
    if sys.platform == "win32":  # where SO_REUSEADDR would let another program listen on the same port
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
    else:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((LOOPBACK, port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise VidinterpError(f"cannot use port {port}: {reason(error)}; choose another, or leave out --port") from error
    return listener


def _hand_over(note: Path, paths: Sequence[Path]) -> Access | None:
    """Give the paths to the instance that is running. None if it does not answer."""
    try:
        access = Access(**json.loads(note.read_bytes()))
        with contextlib.closing(http.client.HTTPConnection(LOOPBACK, access.port, timeout=PATIENCE)) as connection:
            body = json.dumps({"paths": list(map(str, paths))})
            connection.request("POST", "/api/open", body, {"Cookie": f"{access.cookie}={access.token}"})
            return access if connection.getresponse().status == http.client.OK else None
    except (OSError, ValueError, TypeError, http.client.HTTPException):
        return None
