"""Let the final name mean finished: write beside it, make it durable, then rename."""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import platform
import secrets
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import av

from vidinterp._errors import VidinterpError, reason

FINISHED = ".finished"  # marks a temporary that is whole, and could not be given its name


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
        self._is_kept = False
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
        if not self._is_kept:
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
        if self._overwrite or not self._target.exists():
            if not (failure := self._rename(self._target)):
                return []
            cause = f"could not be written ({failure})"
        else:
            cause = "appeared meanwhile"
        names = (wanted.with_stem(f"{wanted.stem} ({number})") for number in itertools.count(2))
        self.output = next(name for name in names if not name.exists())
        if failure := self._rename(self.output):
            self._is_kept = True
            with contextlib.suppress(OSError):
                self.temporary.with_suffix(FINISHED).touch()
            raise VidinterpError(
                f"cannot name {wanted} ({failure}); the finished result is {self.temporary}, so rename that"
            )
        return [f"{wanted} {cause}, so the result is {self.output}"]

    def _rename(self, target: Path) -> str:
        """Returns why it failed. On Windows, a virus scanner holds each new file for a moment."""
        for pause in (0.2, 0.5, 1.0, 0):
            try:
                self.temporary.replace(target)
                return ""
            except OSError as error:
                failure = reason(error)
                if not isinstance(error, PermissionError):
                    break
                time.sleep(pause)
        return failure


def _own_prefix() -> str:
    """Process numbers mean something only on one machine, and in one container."""
    space = Path("/proc/self/ns/pid")
    here = f"{platform.node()} {space.stat().st_ino if space.exists() else ''}"
    return f".vidinterp-{zlib.crc32(here.encode()):08x}-"


def _remove_orphans(folder: Path) -> None:
    """Temporaries of runs that were killed outright."""
    for path in folder.glob(f"{_own_prefix()}*-*.part"):
        with contextlib.suppress(OSError, ValueError):
            if not _is_running(int(path.name.split("-")[2])) and not path.with_suffix(FINISHED).exists():
                path.unlink()


def _is_running(process: int) -> bool:
    import psutil  # late, as there is seldom a leftover to ask about

    return bool(psutil.pid_exists(process))
