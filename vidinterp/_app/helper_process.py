"""A helper process: it does the tasks that the server sends, one after another."""

from __future__ import annotations

import contextlib
import ctypes
import os
import sys
import traceback

from vidinterp._app.helpers import FAILURE, NEWS, RESULT
from vidinterp._errors import Cancelled, VidinterpError, reason
from vidinterp._workers.child import ChannelClosed, join_parent

NICENESS = 5
BELOW_NORMAL_PRIORITY_CLASS, THIS_PROCESS = 0x4000, -1


def main() -> None:
    channel, in_background = join_parent()
    if in_background:
        _give_way()

    def tell(news: object) -> None:
        channel.send((NEWS, news))
        if not channel.receive():
            raise Cancelled

    with contextlib.suppress(ChannelClosed):
        while True:
            task, arguments, keywords = channel.receive()
            try:
                reply = RESULT, task(tell, *arguments, **keywords)
            except ChannelClosed:
                raise
            except Exception as error:
                reply = FAILURE, _for_the_server(error)
            channel.send(reply)
    os._exit(0)


def _give_way() -> None:
    """The processes that it starts inherit this."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(THIS_PROCESS), BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(NICENESS)


def _for_the_server(error: Exception) -> Exception:
    if isinstance(error, Cancelled):
        return Cancelled()
    if isinstance(error, VidinterpError):
        return VidinterpError(str(error))
    if isinstance(error, MemoryError):
        return VidinterpError("there is too little memory; close other programs, and try again")
    if isinstance(error, OSError):
        return VidinterpError(f"{reason(error)}{f': {error.filename}' if error.filename else ''}; check the drive")
    traceback.print_exc()
    return VidinterpError(f"unexpected {type(error).__name__} ({reason(error)}); please report it")


if __name__ == "__main__":
    main()
