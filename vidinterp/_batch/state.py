"""The folder in which an unfinished output's segments wait.

    OUTPUT.vidinterp/lock
    OUTPUT.vidinterp/<name>/state.json       version, identity, and a segment's length in ticks
    OUTPUT.vidinterp/<name>/000012.segment

Each input and plan has its own <name>, so a mistyped option neither mixes in nor costs the work done.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from vidinterp._errors import VidinterpError

FORMAT_VERSION = 1
SUFFIX = ".vidinterp"
LONGEST_NAME = 255
JOINED, JOINING = "joined", "joining.part"


@dataclass(frozen=True)
class Segments:
    """Segment n holds the frames whose output time is from n * length up to (n + 1) * length."""

    folder: Path
    length: int

    def path(self, number: int) -> Path:
        return self.folder / f"{number:06d}.segment"

    def present(self) -> list[int]:
        return sorted(int(path.stem) for path in self.folder.glob("*.segment") if path.stem.isdecimal())


def state_folder(output: Path) -> Path:
    target = output.resolve()
    name = target.name
    if len(os.fsencode(name + SUFFIX)) > LONGEST_NAME:
        name = hashlib.sha256(os.fsencode(name)).hexdigest()[:16]
    return target.with_name(name + SUFFIX)


@contextlib.contextmanager
def locked(output: Path) -> Iterator[Path]:
    """Hold the state folder for this run. The system frees the lock however the process ends."""
    folder = state_folder(output)
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("ab") as lock:
        # The run before may have finished and removed the file between its opening and the lock.
        if not _try_lock(lock) or not os.fstat(lock.fileno()).st_nlink:
            raise VidinterpError(f"another run is writing {output}; wait for it, or choose another name")
        try:
            yield folder
        finally:
            spent = _is_published(folder, output) or not any(folder.glob("*/*.segment"))
            if spent:
                shutil.rmtree(folder, ignore_errors=True)
    if spent and sys.platform == "win32":  # which cannot remove an open file
        shutil.rmtree(folder, ignore_errors=True)


def _try_lock(file: IO[bytes]) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _is_published(folder: Path, output: Path) -> bool:
    return (folder / JOINED).exists() and not (folder / JOINING).exists() and output.exists()


def sweep(output: Path) -> None:
    """Remove the state of a run that was killed just after its output got its name."""
    if _is_published(state_folder(output), output):
        with contextlib.suppress(VidinterpError, OSError), locked(output):
            pass


def open_segments(folder: Path, identity: dict[str, Any], length: int) -> tuple[Segments, bool]:
    """The segments of this identity, and whether there is work of another one beside them."""
    (folder / JOINED).unlink(missing_ok=True)
    others = False
    for path in sorted(folder.glob("*/state.json")):
        state = _read(path)
        if state.get("identity") == identity:
            for leftover in path.parent.glob("*.part"):
                leftover.unlink(missing_ok=True)
            return Segments(path.parent, state["length"]), False
        others = True
    segments = Segments(folder / secrets.token_hex(4), length)
    segments.folder.mkdir()
    with (temporary := segments.folder / "state.part").open("w") as file:
        json.dump({"version": FORMAT_VERSION, "identity": identity, "length": length}, file)
        file.flush()
        os.fsync(file.fileno())
    temporary.replace(segments.folder / "state.json")
    return segments, others


def _read(path: Path) -> dict[str, Any]:
    """Empty if it is damaged."""
    try:
        state: dict[str, Any] = json.loads(path.read_bytes())
        if state["version"] > FORMAT_VERSION:
            raise VidinterpError(f"{path.parents[1]} is from a newer vidinterp; upgrade, or delete that folder")
        return state if isinstance(state["length"], int) and state["length"] > 0 else {}
    except (ValueError, KeyError, TypeError):
        return {}
