"""A helper process, spoken to in pickles over its standard streams.

`multiprocessing` would import the user's main script again, and forking with open codecs hangs.
"""

from __future__ import annotations

import contextlib
import ctypes
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from typing import Any, BinaryIO

# The children do no linear algebra worth a thread pool, and starting one is slow.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# glibc would hand each freed picture back to the system, and fault the next one in page by page.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(128 << 20)}
# restore's buffers span more small pages than the CPU can keep the addresses of. It needs glibc 2.35.
HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
WATCH_PERIOD = 0.25


class ChannelClosed(Exception):
    """The other process has ended."""


class Channel:
    def __init__(self, incoming: BinaryIO, outgoing: BinaryIO) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def send(self, message: object) -> None:
        try:
            self._outgoing.write(pickle.dumps(message))
            self._outgoing.flush()
        except (OSError, ValueError) as error:
            raise ChannelClosed from error

    def receive(self) -> Any:
        try:
            return pickle.load(self._incoming)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError) as error:
            raise ChannelClosed from error


class Child(Channel):
    def __init__(self, module: str, argument: int, inherited: Sequence[int], *, silent: bool = False) -> None:
        # With the parent's import path, a user's own filter can be imported there too.
        paths = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        environment = HUGE_PAGES | os.environ | ONE_THREAD | KEEP_MEMORY | paths
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, str(os.getpid()), str(argument)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if silent else _own_stderr(),
            pass_fds=inherited,
            env=environment,
            start_new_session=True,  # Ctrl-C is the parent's to handle
            creationflags=_windows_flags(),
        )
        super().__init__(self.process.stdout, self.process.stdin)  # type: ignore[arg-type]

    def describe_exit(self) -> str:
        """How it ended, for a message."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(2)
        code = self.process.returncode or 0
        return f"was killed ({signal.strsignal(-code)})" if code < 0 else f"ended with status {code}"

    def has_ended(self) -> bool:
        return self.process.poll() is not None

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def close(self) -> None:
        self.kill()
        for stream in (self._outgoing, self._incoming):
            with contextlib.suppress(OSError):
                stream.close()


def _own_stderr() -> int:
    """A program started without a console has none, unless it has opened a log in its place."""
    try:
        os.fstat(2)
    except OSError:
        return subprocess.DEVNULL
    return 2


def _windows_flags() -> int:
    """A group of its own, which Ctrl-C does not reach; and no console window, if the parent has none to share."""
    if sys.platform != "win32":
        return 0
    has_console = ctypes.windll.kernel32.GetConsoleCP() != 0
    return subprocess.CREATE_NEW_PROCESS_GROUP | (0 if has_console else subprocess.CREATE_NO_WINDOW)


def lower_priority() -> None:
    """From now on, this process takes only the time that others leave."""
    if sys.platform == "win32":
        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, subprocess.IDLE_PRIORITY_CLASS)
    else:
        os.nice(19)


def join_parent() -> tuple[Channel, int]:
    """In the child: the channel, and the argument it was started with. It ends when the parent does."""
    parent, argument = map(int, sys.argv[1:])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not land among the pickles

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(WATCH_PERIOD)
        os._exit(1)

    if sys.platform != "win32":  # there the parent may be a launcher, and the closed pipe has to do
        threading.Thread(target=watch, daemon=True).start()
    return Channel(sys.stdin.buffer, outgoing), argument
