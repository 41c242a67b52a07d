"""The steps of `vidinterp restore`: list the recordings, tell the cost, and do the work."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from vidinterp._cli import restore_report as report
from vidinterp._cli.messages import print_json, say
from vidinterp._cli.progress import Bars
from vidinterp._cli.restore_display import RestoreDisplay
from vidinterp._errors import OptionError, VidinterpError
from vidinterp._job.events import watched
from vidinterp._library import plan_file
from vidinterp._library.awake import keep_awake
from vidinterp._library.costs import check_room
from vidinterp._library.dates import parse_date
from vidinterp._library.listing import Listing, listing_of, search_all
from vidinterp._library.records import Contents, LeftOut, Source
from vidinterp._library.restoring import Outcome, Wishes, restore_all, room_needed, sample_all, work_for
from vidinterp._library.sources import find_sources
from vidinterp._library.treatment import OF_THE_LIST
from vidinterp._options import Options, parse_options
from vidinterp._progress import phase

OF_THE_PLAN = (*OF_THE_LIST, "date")
GO_ON = "run the same command again to go on; what is done is kept"

Found = dict[Source, Contents]


class Request(NamedTuple):
    paths: list[Path]
    out: Path
    plan: Path | None
    fast: bool
    archive: bool
    overrides: dict[str, Any]
    dry_run: bool
    sample: bool

    @property
    def reads_plan(self) -> bool:
        """A plan may hold hours of corrections, so a dry run shows it and does not replace it."""
        if not (self.plan and self.dry_run):
            return bool(self.plan)
        is_written = self.plan.exists() and self.plan.stat().st_size > 0
        return not self.paths or (is_written and not self.overrides.get("overwrite"))


def carry_out(request: Request, *, quiet: bool, as_json: bool, events_as_json: bool) -> bool:
    """Whether nothing failed."""
    began, quiet, reads_plan = time.perf_counter(), quiet or events_as_json, request.reads_plan
    overrides = {name: value for name, value in request.overrides.items() if name not in OF_THE_PLAN}
    wishes = Wishes(request.out, request.fast, request.archive, overrides)
    options, choice = wishes.checked(), _choice_of(request)
    outcomes: list[Outcome] = []
    with _saying_how_to_go_on(), keep_awake(), Bars(quiet=quiet) as bars:
        display = RestoreDisplay(bars, as_json=events_as_json)
        listing, found = _from_plan(request, display) if reads_plan else _from_paths(request, choice, display)
        works = watched(lambda _: work_for(listing.recordings, found, wishes), display.preparing)
        report.say_left_out(listing, found, display)
        report.say_outdated(works, display)
        if not (listing.recordings or any(each.is_failure for each in listing.left_out)):
            raise VidinterpError("there is no recording to restore; check the paths, and what was left out")
        if request.dry_run:
            if request.plan and not reads_plan:
                plan_file.write_plan(request.plan, listing.recordings, found, listing.left_out)
        elif request.sample:
            outcomes = sample_all(works, wishes, options, display)
        else:
            display.noted(report.totals(works, request.out))
            display.warned(check_room(request.out, room_needed(works)))
            outcomes = restore_all(works, options, display)
    if as_json:
        print_json(report.as_data(works, outcomes, listing, request.sample) | {"seconds": time.perf_counter() - began})
    elif request.dry_run:
        report.print_works(works, request.out)
    if request.dry_run:
        _warn_of_room(request.out, room_needed(works), display)
        if request.plan:
            display.noted(report.about_plan(request.plan, was_read=reads_plan))
    elif not quiet:
        report.say_summary(works, outcomes, listing, request.out, sampled=request.sample)
    return not any(each.failure for each in outcomes) and not any(each.is_failure for each in listing.left_out)


def _choice_of(request: Request) -> Options:
    """The options that choose and date the recordings."""
    given = {name: request.overrides[name] for name in OF_THE_PLAN if name in request.overrides}
    if "date" in given:
        given["date"] = parse_date(given["date"]) or None
    return parse_options(**given)


def _from_paths(request: Request, choice: Options, display: RestoreDisplay) -> tuple[Listing, Found]:
    def find(_: object) -> tuple[list[Source], list[LeftOut]]:
        with phase("planning"):
            return find_sources(request.paths, request.out, title=choice.title, program=choice.program)

    if request.plan:
        plan_file.check_replaceable(request.plan)
    sources, left_out = watched(find, display.preparing)
    with display.searching(sources) as for_source:
        found, unread = search_all(sources, for_source)
    return listing_of(found.values(), left_out + unread, choice.date or "", choice.start or 0, choice.duration), found


def _from_plan(request: Request, display: RestoreDisplay) -> tuple[Listing, Found]:
    assert request.plan
    entries = [each for each in plan_file.read_plan(request.plan) if not all(line.skip for line in each.lines)]
    if not entries:
        raise OptionError(f"{request.plan} keeps no recording; change a line's skip to keep")
    sources = list(dict.fromkeys(each.source for each in entries))
    with display.searching(sources) as for_source:
        found, unread = search_all(sources, for_source, with_others=False)
    given = [f"--{name}" for name in OF_THE_PLAN if name in request.overrides] + ["PATH"] * bool(request.paths)
    if given:
        display.noted(f"the plan says what is restored and how it is dated, and not {' or '.join(given)}")
    return Listing(recordings=plan_file.recordings_in(request.plan, entries, found), left_out=unread), found


def _warn_of_room(out: Path, needed: int, display: RestoreDisplay) -> None:
    try:
        display.warned(check_room(out, needed))
    except VidinterpError as error:
        display.warned(str(error))


@contextlib.contextmanager
def _saying_how_to_go_on() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        say(GO_ON)
        raise
