"""What `vidinterp restore` says before and after its work."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Any

from vidinterp._cli.messages import print_table, say
from vidinterp._cli.restore_display import RestoreDisplay, shown
from vidinterp._errors import counted
from vidinterp._library import edits
from vidinterp._library.costs import Cost, free_bytes, gigabytes, hours
from vidinterp._library.dates import day_of
from vidinterp._library.listing import Listing
from vidinterp._library.records import Contents, Source
from vidinterp._library.restoring import Outcome, Work
from vidinterp._library.treatment import described
from vidinterp._media.ticks import SECOND, clock_time


def _span(start: float, end: float) -> str:
    return f"{clock_time(round(start * SECOND))}-{clock_time(round(end * SECOND))}"


def say_left_out(listing: Listing, found: Mapping[Source, Contents], display: RestoreDisplay) -> None:
    names: dict[str, list[str]] = defaultdict(list)
    for each in listing.left_out:
        if each.is_failure:
            display.failed(each)
        else:
            names[each.why].append(shown(each.name))
    for why, named in names.items():
        display.noted(f"left out, {why}: {', '.join(named)}")
    for source, own in groupby(listing.recordings, key=lambda each: each.source):
        kept = sorted((each for each in own if not each.skip), key=lambda each: each.start)
        if gaps := edits.left_out(found[source], kept):
            listed = ", ".join(f"{_span(gap.start, gap.end)} {gap.kind}" for gap in gaps)
            display.noted(f"left out of {shown(source.name)}: {listed}")
    for note in listing.notes:
        display.warned(note)


def say_outdated(works: Sequence[Work], display: RestoreDisplay) -> None:
    if outdated := [shown(each.output) for each in works if each.is_outdated]:
        display.warned(
            f"made with another name, date or option, and kept: {', '.join(outdated)};"
            " delete what you want made again, or add --overwrite for all"
        )


def print_works(works: Sequence[Work], out: Path) -> None:
    rows = [
        (
            shown(each.recording.source.name),
            _span(each.recording.start, each.recording.end),
            day_of(each.recording.date) or "no date",
            "done already" if each.is_done else described(each.contents, each.recording, each.options),
            str(each.output.relative_to(out)),
        )
        for each in works
    ]
    print_table([("source", "span", "date", "treatment", "output"), *rows], words=5)
    print_table([(totals(works, out),)])


def totals(works: Sequence[Work], out: Path) -> str:
    waiting = [each for each in works if not each.is_done]
    if not waiting:
        return "there is nothing to make"
    cost, length = sum((each.cost for each in waiting), Cost()), sum(each.recording.seconds for each in waiting)
    return (
        f"{counted(len(waiting), 'recording')}, {hours(length)} of video:"
        f" about {hours(cost.seconds)} of work and {gigabytes(cost.bytes)}, with {gigabytes(free_bytes(out))} free"
    )


def about_plan(plan: Path, *, was_read: bool) -> str:
    if was_read:
        return f"this is {plan} as it stands; --overwrite with the paths writes it anew"
    return f"wrote {plan}; edit it, then run the command again without --dry-run"


def _statuses(works: Sequence[Work], outcomes: Sequence[Outcome], sampled: bool) -> list[tuple[str, Outcome | None]]:
    by_work = {each.work: each for each in outcomes}

    def status_of(work: Work) -> str:
        if outcome := by_work.get(work):
            return "failed" if outcome.failure else "sampled" if sampled else "converted"
        return "skipped" if work.is_done else "planned"

    return [(status_of(work), by_work.get(work)) for work in works]


def say_summary(
    works: Sequence[Work], outcomes: Sequence[Outcome], listing: Listing, out: Path, *, sampled: bool
) -> None:
    failed = [
        f"{shown(each.work.recording.source.name)}, {each.work.recording.name}" for each in outcomes if each.failure
    ]
    made = len(outcomes) - len(failed)
    failed += [shown(each.name) for each in listing.left_out if each.is_failure]
    if sampled:
        say(f"{counted(made, 'sample')}, with the original on the left; the whole is {totals(works, out)}")
    else:
        say(f"{made} made, {sum(each.is_done for each in works)} done already, {len(failed)} failed")
    for name in failed:
        say(f"  failed: {name}")


def as_data(works: Sequence[Work], outcomes: Sequence[Outcome], listing: Listing, sampled: bool) -> dict[str, Any]:
    statuses = _statuses(works, outcomes, sampled)
    counts, cost = Counter(status for status, _ in statuses), sum((each.cost for each in works), Cost())
    counts["failed"] += sum(each.is_failure for each in listing.left_out)
    return {
        **{status: counts[status] for status in ("planned", "sampled", "converted", "skipped", "failed")},
        "estimated_seconds": cost.seconds,
        "estimated_bytes": cost.bytes,
        "recordings": [_described(work, *status) for work, status in zip(works, statuses, strict=True)],
        "left_out": list(map(asdict, listing.left_out)),
        "notes": listing.notes,
    }


def _described(work: Work, status: str, outcome: Outcome | None) -> dict[str, Any]:
    recording, made = work.recording, outcome and outcome.report
    return {
        "inputs": recording.source.paths,
        "title": recording.source.title,
        "kind": recording.kind,
        "start": recording.start,
        "end": recording.end,
        "name": recording.name,
        "date": recording.date or None,
        "treatment": described(work.contents, recording, work.options),
        "output": (outcome and outcome.output) or work.output,
        "status": status,
        "reason": outcome.failure if outcome else "",
        "warnings": made.warnings if made else [],
    }
