"""From the name that a user gave to what is read: a file, the parts of a video, or a title of a disc."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from vidinterp._errors import OptionError, VidinterpError
from vidinterp._media.discs.cd_images import copied_track_layout
from vidinterp._media.discs.disc import Disc
from vidinterp._media.discs.files import find_disc
from vidinterp._media.discs.loose_vobs import notes_beside, title_parts
from vidinterp._media.discs.packs import refuse_encrypted
from vidinterp._media.discs.titles import DiscTitle
from vidinterp._media.dv.repairs import RAW_DV
from vidinterp._media.opening.camcorders import moi_notes
from vidinterp._media.opening.input import Input
from vidinterp._media.ticks import clock_time
from vidinterp._media.tracks.sidecars import find_sidecars
from vidinterp._options import STANDARD_STREAM, Options
from vidinterp._planning.decisions import Decision

MOST_TITLES_NAMED = 12
OTHER_STANDARD = 2  # of a tape with both PAL and NTSC, the shorter part is that title


class Located(NamedTuple):
    input: Input
    stem: str  # of an output that the user did not name
    decisions: tuple[Decision, ...] = ()
    warnings: tuple[str, ...] = ()


def locate(path: Path, options: Options) -> Located:
    if options.title == "all":
        raise OptionError("--title all makes a file for each title; use it with `vidinterp batch`")
    if path != STANDARD_STREAM and (files := find_disc(path)):
        disc = Disc(files)
        located = title_of(disc, title := disc.choose(options.title), options)
        return located if options.title else located._replace(warnings=(*located.warnings, *_titles_left(disc, title)))
    if options.title == OTHER_STANDARD and path.suffix.lower() in RAW_DV:
        given, stem = files_of((path,), options)[:2]
        return Located(replace(given, wants_other_standard=True), f"{stem}.title{OTHER_STANDARD:02d}")
    if options.title:
        raise VidinterpError(f"{path} is no image or folder of a disc, so it has no titles; leave out --title")
    if path == STANDARD_STREAM:
        return Located(_with_choices(Input(), "", options), "")
    located = files_of((path,), options)
    if path.is_file() and len(title_parts(path)) > 1:
        return located._replace(warnings=("this is one part of a DVD title; give its folder to convert it whole",))
    return located


def _titles_left(disc: Disc, chosen: DiscTitle) -> list[str]:
    """Repeats, stubs and the parts of the chosen title are no loss."""
    worthless, played = disc.left_out(), chosen.content.keys()
    others = [each for each in disc.titles if each.number not in worthless and not each.content.keys() <= played]
    if not others:
        return []
    named = ", ".join(f"{each.number} ({clock_time(each.length)})" for each in others[:MOST_TITLES_NAMED])
    if len(others) > MOST_TITLES_NAMED:
        named += f" and {len(others) - MOST_TITLES_NAMED} more"
    return [
        f"only title {chosen.number} is converted, not title{'s' * (len(others) > 1)} {named};"
        " --title picks another, and `vidinterp batch --title all` takes them all"
    ]


def files_of(paths: tuple[Path, ...], options: Options) -> Located:
    first, given = paths[0], Input(paths)
    if first.suffix.lower() == ".vob" and all(path.is_file() for path in paths):
        refuse_encrypted(given.extents, str(first))
    if len(paths) == 1 and first.is_file():
        given = replace(given, raw_sectors=copied_track_layout(first))
    notes = notes_beside(paths) if first.suffix.lower() == ".vob" else moi_notes(first)
    stem = first.stem[:-2] if len(paths) > 1 else first.stem
    return Located(_with_choices(replace(given, notes=notes), stem, options), stem)


def title_stem(disc: Disc, title: DiscTitle | None) -> str:
    stem = disc.place.stem if disc.place.is_file() else disc.place.name or "disc"
    return f"{stem}.title{title.number:02d}" if title else stem


def title_of(disc: Disc, title: DiscTitle, options: Options) -> Located:
    given, warnings = disc.input_of(title)
    why = "--title" if options.title else "the longest; --title picks another"
    listing = [
        Decision(f"title {each.number}", each.describe(), f"chosen: {why}" if each == title else "")
        for each in disc.titles
    ]
    stem = title_stem(disc, title if options.title else None)
    return Located(_with_choices(given, stem, options), stem, tuple(listing), tuple(warnings))


def _with_choices(given: Input, stem: str, options: Options) -> Input:
    if isinstance(options.subtitles, Path):
        sidecars: tuple[Path, ...] = (options.subtitles,)
    else:
        looks = options.subtitles == "auto" and given.paths
        sidecars = find_sidecars((given.place or given.paths[0]).parent, stem) if looks else ()
    return replace(given, program=options.program, sidecars=sidecars)
