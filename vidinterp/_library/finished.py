"""Know the outputs that a library has already, by the signature inside each and not by its name."""

from __future__ import annotations

import contextlib
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from vidinterp._errors import VidinterpError
from vidinterp._library.names import usual_path
from vidinterp._library.records import HD_VIDEO, WHOLE, Recording, Source
from vidinterp._library.search import located
from vidinterp._library.sources import OUR_SUFFIXES
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.signature import input_digest, signature_in
from vidinterp._progress import checkpoint
from vidinterp._segments import state

_Key = tuple[str, tuple[int, int | None], str]  # the input's digest, the cut, and the output's suffix


class Finished:
    """As the folder was when this was made."""

    def __init__(self, out: Path, *, archive: bool = False, codec: str | None = None) -> None:
        self._out, self._archive, self._codec = out, archive, codec
        self._digests: dict[Source, str] = {}
        self._signed: dict[_Key, list[Path]] = defaultdict(list)
        self._unsigned: dict[_Key, list[Path]] = defaultdict(list)  # a plain copy of HD has its source's digest
        for path in _videos_in(out):
            checkpoint()
            with contextlib.suppress(OSError):
                if mark := signature_in(path):
                    self._signed[mark.input, mark.cut, path.suffix.lower()].append(path)
                else:
                    self._unsigned[input_digest(Input.of(path)), WHOLE, path.suffix.lower()].append(path)

    def outputs_of(self, recordings: Sequence[Recording]) -> list[Path | None]:
        """A digest reads little of a source, and two tapes may share one. So a file counts for one recording only."""
        usual = [usual_path(each, self._out, archive=self._archive, codec=self._codec) for each in recordings]
        candidates = [self._candidates(each, path.suffix) for each, path in zip(recordings, usual, strict=True)]
        outputs = [path if path in files else None for path, files in zip(usual, candidates, strict=True)]
        taken = set(outputs)
        for number, files in enumerate(candidates):
            if not outputs[number]:
                outputs[number] = next((each for each in files if each not in taken), None)
                taken.add(outputs[number])
        return outputs

    def _candidates(self, recording: Recording, suffix: str) -> list[Path]:
        if not (self._signed or self._unsigned):
            return []
        source = recording.source
        if source not in self._digests:
            try:
                self._digests[source] = input_digest(located(source).input)
            except (VidinterpError, OSError):  # its job will say what is wrong
                return []
        key = self._digests[source], recording.cut, suffix
        return self._signed.get(key, []) + (self._unsigned.get(key, []) if recording.kind == HD_VIDEO else [])


def _videos_in(out: Path) -> Iterator[Path]:
    for parent, folders, files in os.walk(out):
        folders[:] = sorted(name for name in folders if not name.startswith(".") and not name.endswith(state.SUFFIX))
        paths = (Path(parent, name) for name in sorted(files) if not name.startswith("."))
        yield from (path for path in paths if path.suffix.lower() in OUR_SUFFIXES and path.is_file())
