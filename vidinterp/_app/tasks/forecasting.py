"""What would be made of the kept recordings, under what names, and at what cost."""

from __future__ import annotations

import os
from pathlib import Path
from typing import NamedTuple

from vidinterp._app.choices import keywords_for
from vidinterp._app.helpers import Tell
from vidinterp._app.model import Destination, Order, QueuedJob
from vidinterp._errors import VidinterpError
from vidinterp._library import costs
from vidinterp._library.finished import Finished
from vidinterp._library.names import output_paths
from vidinterp._library.records import Contents
from vidinterp._library.treatment import options_for


class Planned(NamedTuple):
    order: Order
    output: Path
    seconds: float
    size: int


class Forecast(NamedTuple):
    planned: list[Planned]
    queued: int  # recordings that are in the queue already
    finished: int  # and in the folder
    free: int | None
    warning: str
    problem: str  # why it cannot start


def forecast(
    _: Tell, orders: list[tuple[Contents, Order]], destination: Destination, jobs: list[QueuedJob], *, again: bool
) -> Forecast:
    """With `again`, those that are in the folder already get a second file."""
    folder, archive = destination
    unfinished = {each.order.entry.id: each for each in jobs if each.state in ("waiting", "running")}
    unqueued = [(contents, order) for contents, order in orders if not _serves(unfinished.get(order.entry.id), order)]
    made = Finished(folder, archive=archive).outputs_of([order.entry.recording for _, order in unqueued])
    due = [each for each, output in zip(unqueued, made, strict=True) if again or not output]

    replaced = {order.entry.id for _, order in due}
    staying = [job for key, job in unfinished.items() if key not in replaced or job.state == "running"]
    # Those that stay in the queue are named first, so that the new ones do not take their names.
    named = [*(job.order for job in staying if job.order.destination == destination), *(order for _, order in due)]
    outputs = output_paths([each.entry.recording for each in named], folder, archive=archive)[len(named) - len(due) :]
    planned = []
    for (contents, order), output in zip(due, outputs, strict=True):
        options = options_for(order.entry.recording, archive=archive, **keywords_for(order.choices))
        cost = costs.estimate(contents, order.entry.recording, options)
        planned.append(Planned(order, output, cost.seconds, cost.bytes))

    free, warning, problem = None, "", ""
    try:
        _check_folder(folder)
        free, sizes = costs.free_bytes(folder), [each.size for each in planned]
        warning = costs.check_room(folder, sum(sizes) + max(sizes, default=0))  # an output lies beside its segments
    except (VidinterpError, OSError) as error:
        problem = str(error)
    return Forecast(planned, len(orders) - len(unqueued), sum(map(bool, made)), free, warning, problem)


def _serves(job: QueuedJob | None, order: Order) -> bool:
    """Work that has begun is not thrown away for a new name or a new choice."""
    if job is None or job.order == order:
        return job is not None
    has_begun = job.share > 0 or job.state == "running"
    is_same_cut = job.order.entry.recording.cut == order.entry.recording.cut
    return has_begun and is_same_cut and job.order.destination == order.destination


def _check_folder(folder: Path) -> None:
    nearest = next((each for each in (folder, *folder.parents) if each.exists()), None)
    if not (nearest and nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise VidinterpError(f"nothing can be saved in {folder}; connect its drive, or choose another folder")
