"""The folder in which an unfinished output's segments wait.

    OUTPUT.vidinterp/lock
    OUTPUT.vidinterp/<name>/state.json
    OUTPUT.vidinterp/<name>/000012.segment

Each input and plan has its own <name>, so a mistyped option neither mixes in nor costs the work done.

state.json holds `version`, `identity` and a segment's `length` in ticks. Format 2 adds `asked`, the
names of the settings that were not left to a default, and `learned`, the weights and finish in use.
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

FORMAT_VERSION = 2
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


@dataclass(frozen=True)
class State:
    segments: Segments
    identity: dict[str, Any]
    asked: list[str] | None  # None in format 1
    learned: dict[str, Any] | None  # None if the work began in format 1

    @property
    def is_format_1(self) -> bool:
        return self.asked is None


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
    import portalocker  # late: it is slow to load, and most runs take no lock

    try:
        portalocker.lock(file, portalocker.LOCK_EX | portalocker.LOCK_NB)
    except portalocker.AlreadyLocked:
        return False
    return True


def _is_published(folder: Path, output: Path) -> bool:
    return (folder / JOINED).exists() and not (folder / JOINING).exists() and output.exists()


def sweep(output: Path) -> None:
    """Remove the state of a run that was killed just after its output got its name."""
    if _is_published(state_folder(output), output):
        with contextlib.suppress(VidinterpError, OSError), locked(output):
            pass


def stored_in(folder: Path) -> Iterator[State]:
    """A damaged state is passed over."""
    for path in sorted(folder.glob("*/state.json")):
        try:
            state = json.loads(path.read_bytes())
            if state["version"] > FORMAT_VERSION:
                raise VidinterpError(f"{folder} is from a newer vidinterp; upgrade, or delete that folder")
            length, identity = state["length"], state["identity"]
            is_whole = (
                isinstance(length, int) and length > 0 and (len(identity["method"]), len(identity["encoder"])) == (3, 4)
            )
        except (ValueError, KeyError, TypeError):
            continue
        if is_whole:
            yield State(Segments(path.parent, length), identity, state.get("asked"), state.get("learned"))


def new_segments(folder: Path, length: int) -> Segments:
    segments = Segments(folder / secrets.token_hex(4), length)
    segments.folder.mkdir()
    return segments


def write(state: State) -> None:
    contents = {"version": FORMAT_VERSION, "identity": state.identity, "length": state.segments.length}
    with (temporary := state.segments.folder / "state.part").open("w") as file:
        json.dump(contents | {"asked": state.asked, "learned": state.learned}, file)
        file.flush()
        os.fsync(file.fileno())
    temporary.replace(state.segments.folder / "state.json")


def tidy(folder: Path) -> None:
    """Remove what a killed run had in hand."""
    for leftover in (folder / JOINED, *folder.glob("*/*.part")):
        leftover.unlink(missing_ok=True)
