"""vidinterp restore"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from vidinterp._cli.options import SHARED, Json, ProgressStyle, Quiet, takes_overrides, wants_json
from vidinterp._errors import OptionError

HELPS = {
    "method": "See `vidinterp methods`.  [default: restore]",
    "crop": "Remove borders and head switching, nothing, or so many pixels from each side.  [default: auto]",
    "levels": "auto mends a faded recording's black level, contrast and colour cast.  [default: auto on analogue tape]",
    "mend_sound": "auto fills a dead channel, takes out mains hum and brings up very quiet sound.  [default: auto]",
    "date": "For recordings that state no date. A year or a month will do.  [default: from the names]",
    "start": "Take each source only from here, as seconds or H:MM:SS.",
    "duration": "Take only this much of each source.",
    "title": "Take only this title of each disc.  [default: all]",
    "overwrite": "Make again what is done already, and write the plan anew.",
    "resume": "It always does.",
}


@takes_overrides(*(name for name in SHARED if name != "tracks"), helps=HELPS)
def restore(
    paths: Annotated[
        list[Path] | None, Argument(metavar="PATH...", readable=False, help="Files, folders, discs and cards.")
    ] = None,
    *,
    out: Annotated[Path, Option(metavar="DIR", help="The library's folder.")],
    dry_run: Annotated[bool, Option("--dry-run", help="List the recordings, the hours and the gigabytes.")] = False,
    sample: Annotated[
        bool, Option("--sample", help="Write a few seconds of each source, before and after, into DIR/samples.")
    ] = False,
    plan: Annotated[
        Path | None,
        Option(metavar="FILE", help="With --dry-run, write the list for you to edit. Without, carry it out."),
    ] = None,
    fast: Annotated[bool, Option("--fast", help="Use restore-fast, which is quicker and nearly as good.")] = False,
    archive: Annotated[bool, Option("--archive", help="Write MKV, with the original sound and every track.")] = False,
    overrides: dict[str, Any],
    as_json: Json = False,
    progress: ProgressStyle = "auto",
    quiet: Quiet = False,
) -> None:
    """Turn a box of tapes and discs into a dated HD library. Start here.

    It finds every recording, leaves out blue screen and snow, restores picture and sound, and writes MP4 that plays
    everywhere. The same command goes on after an interruption.
    """
    if not (paths or plan):
        raise OptionError("there is nothing to restore; give the files or folders, or --plan")
    if dry_run and sample:
        raise OptionError("--dry-run converts nothing, so it makes no sample; give one of the two")
    events_as_json = wants_json(progress)
    from vidinterp._cli.restore_steps import Request, carry_out

    request = Request(paths or [], out, plan, fast, archive, overrides, dry_run, sample)
    if not carry_out(request, quiet=quiet, as_json=as_json, events_as_json=events_as_json):
        raise Exit(1)
