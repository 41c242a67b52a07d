"""Let the final name mean finished: write beside it, make it durable, then rename."""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import platform
import secrets
import sys
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import av

from vidinterp._errors import VidinterpError, reason


def check_destination(output: Path, inputs: Sequence[Path], *, overwrite: bool) -> None:
    with writing(output):
        if output.exists():
            if any(path.exists() and output.samefile(path) for path in inputs):
                raise VidinterpError(f"{output} is the input; give the output another name")
            if not output.is_file():
                raise VidinterpError(f"{output} is not an ordinary file; give the output another name")
            if not overwrite:
                raise VidinterpError(f"{output} exists; add --overwrite to replace it, or choose another name")
        if not output.parent.is_dir():
            raise VidinterpError(f"the folder {output.parent} does not exist; make it, or choose another")
        if not os.access(output.parent, os.W_OK):
            raise PermissionError(errno.EACCES, "its folder is read-only")


@contextlib.contextmanager
def writing(output: Path | None) -> Iterator[None]:
    """Turn the system's and the muxer's errors into one line. None is standard output."""
    name = output or "standard output"
    try:
        yield
    except BrokenPipeError as error:
        raise VidinterpError(f"the program reading {name} closed it early; see its own message") from error
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "free some space" if full else "choose another name or folder"
        raise VidinterpError(f"cannot write {name}: {reason(error)}; {remedy}") from error
    except av.FFmpegError as error:
        raise VidinterpError(f"cannot write {name}: {reason(error)}; try an output ending in .mkv") from error


class Destination:
    """A temporary sibling of `output`, removed on leaving unless it was published."""

    def __init__(self, output: Path, *, overwrite: bool, temporary: Path | None = None) -> None:
        self.output, self._overwrite = output, overwrite
        self._target = output.resolve()  # through a link, as writing in place would go
        self.temporary = temporary or self._target.with_name(
            f"{_own_prefix()}{os.getpid()}-{secrets.token_hex(4)}.part"
        )

    def __enter__(self) -> Destination:
        with writing(self.output):
            _remove_orphans(self._target.parent)
            self.temporary.write_bytes(b"")
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            self.temporary.unlink()

    def publish(self, modified: int | None = None) -> list[str]:
        """Returns a warning if the name was taken meanwhile and another had to do. `modified` is in nanoseconds."""
        wanted = self.output
        with writing(wanted):
            with self.temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if modified is not None:
                with contextlib.suppress(OSError):  # some network shares refuse
                    os.utime(self.temporary, ns=(time.time_ns(), modified))
            for number in itertools.count(2):
                if self._overwrite or not self._target.exists():
                    break
                self.output = self._target = wanted.with_stem(f"{wanted.stem} ({number})")
            self.temporary.replace(self._target)
        return [f"{wanted} appeared meanwhile, so the result is {self.output}"] if self.output != wanted else []


def _own_prefix() -> str:
    """Process numbers mean something only on one machine, and in one container."""
    space = Path("/proc/self/ns/pid")
    here = f"{platform.node()} {space.stat().st_ino if space.exists() else ''}"
    return f".vidinterp-{zlib.crc32(here.encode()):08x}-"


def _remove_orphans(folder: Path) -> None:
    """Temporaries of runs that were killed outright."""
    if sys.platform == "win32":  # where asking after a process ends it
        return
    for path in folder.glob(f"{_own_prefix()}*-*.part"):
        with contextlib.suppress(OSError, ValueError):
            try:
                os.kill(int(path.name.split("-")[2]), 0)
            except ProcessLookupError:
                path.unlink()
