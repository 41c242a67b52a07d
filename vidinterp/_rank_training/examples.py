"""Train a rank filter on the user's own pictures and video."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from vidinterp._errors import NotVideoError, UnreadableError, VidinterpError, counted
from vidinterp._kernels.canvas import Plane
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source
from vidinterp._media.probing.survey import survey
from vidinterp._media.writing.destination import Destination, check_destination, writing
from vidinterp._rank_training.counting import train


def train_rank(
    paths: Sequence[Path], output: Path, observation: str, loss: str, *, overwrite: bool, note: Callable[[str], None]
) -> int:
    """Returns the number of pixels learned from."""
    files = [(file, path.is_dir()) for path in paths for file in _files(path)]
    check_destination(output, [file for file, _ in files], overwrite=overwrite)
    skipped: set[Path] = set()

    def planes() -> Iterator[Plane]:
        for file, in_folder in files:
            try:
                yield from _lumas(file)
            except (NotVideoError, UnreadableError):
                if not in_folder:
                    raise
                skipped.add(file)

    note(f"learning from {counted(len(files), 'file')}")
    model, examples = train(planes, observation, loss)
    for file in sorted(skipped):
        note(f"{file}: skipped, not a picture or video")
    if not examples:
        raise VidinterpError("there is nothing to learn from; give pictures or video of at least 18x18 pixels")
    with writing(output), Destination(output, overwrite=overwrite) as destination:
        model.write(destination.temporary)
        for warning in destination.publish():
            note(warning)
    return examples


def _files(path: Path) -> Iterator[Path]:
    yield from sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]


def _lumas(path: Path) -> list[Plane]:
    """A picture's luma, or that of a dozen frames from across a video."""
    with Source.open(Input.of(path)) as source:
        return survey(source).lumas[::2]
