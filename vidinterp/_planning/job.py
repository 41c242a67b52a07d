"""From names and options to an open source and its plan, with everything refused that can be."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path

from vidinterp._errors import OptionError
from vidinterp._interruptible import interruptibly
from vidinterp._media.opening.source import Source
from vidinterp._media.writing.codecs import Y4M
from vidinterp._media.writing.destination import check_destination
from vidinterp._options import STANDARD_STREAM, Options
from vidinterp._planning.encoder_plan import choose_codec
from vidinterp._planning.inputs import locate
from vidinterp._planning.plan import Plan, examine, make_plan


def prepare(path: Path, output: Path | None, options: Options, *, dry: bool = False) -> tuple[Source, Plan]:
    """The caller closes the source."""
    paths = () if path == STANDARD_STREAM else (path,)
    codec = choose_codec(options, output)
    if not paths and output is None:
        raise OptionError("standard input has no name to derive the output's from; give an OUTPUT")
    if not dry:
        check_standard_output(output)
    if options.in_segments and (codec == Y4M or not paths or path.is_fifo()):
        raise OptionError("--resume and --cluster cannot work with pipes or Y4M; use ordinary video files")

    def open_and_plan() -> tuple[Source, Plan]:
        examined = examine(locate(path, options), options)
        try:
            return examined.source, make_plan(examined, output, options)
        except BaseException:
            examined.source.close()
            raise

    return interruptibly(open_and_plan)


def check_standard_output(output: Path | None) -> None:
    if output == STANDARD_STREAM and sys.stdout.isatty():
        raise OptionError("Y4M would flood the terminal; pipe it into a program, or name an output file")


def stamps_of(paths: Iterable[Path]) -> list[tuple[int, int] | None]:
    """Each file's size and time, which change when it does. None for one that is gone."""

    def stamp(path: Path) -> tuple[int, int] | None:
        try:
            status = path.stat()
        except OSError:
            return None
        return status.st_size, status.st_mtime_ns

    return [stamp(path) for path in paths]


def check_output(plan: Plan, *, overwrite: bool) -> None:
    if plan.output:
        check_destination(plan.output, plan.input.paths or [Path("/dev/stdin")], overwrite=overwrite)
