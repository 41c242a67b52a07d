"""Videos and jobs as the page gets them."""

from __future__ import annotations

from typing import Any

from vidinterp._app.model import Choices, QueuedJob, Video
from vidinterp._app.wording import plainly
from vidinterp._library.edits import left_out
from vidinterp._library.records import HD_VIDEO, LeftOut, as_data


def video_view(video: Video, choices: dict[str, Choices]) -> dict[str, Any]:
    source, contents = video.source, video.contents
    recordings = [each.recording for each in video.entries]
    return {
        "id": video.id,
        "name": source.stem if source.title else source.paths[0].name,
        "place": source.name,
        "state": "failed" if video.problem else "ready" if video.is_searched else "reading",
        "problem": video.problem and plainly(video.problem, source.paths),
        "notes": [plainly(each, source.paths) for each in video.notes],
        "kind": contents.kind if contents and video.is_searched else "",
        "why": contents.why if contents else "",
        "seconds": contents.seconds if contents else 0,
        "is_copied": bool(contents and contents.kind == HD_VIDEO),
        "subtitles": contents.subtitles if contents else [],
        "gaps": [as_data(each) for each in left_out(contents, recordings)] if contents and video.is_searched else [],
        "recordings": [
            {
                "id": key,
                "start": each.start,
                "end": each.end,
                "name": each.name,
                "date": each.date,
                "skip": each.skip,
                "picture": choices.get(key, {}),
            }
            for key, each in video.entries
        ],
    }


def left_out_view(item: LeftOut) -> dict[str, Any]:
    return {"name": item.name, "why": plainly(item.why), "is_failure": item.is_failure}


def job_view(job: QueuedJob, phase: str = "", seconds_left: float | None = None) -> dict[str, Any]:
    recording = job.order.entry.recording
    paths = [*recording.source.paths, job.output]
    return {
        "id": job.id,
        "name": recording.name,
        "start": recording.start,
        "end": recording.end,
        "seconds": recording.seconds,
        "output": str(job.output),
        "file": job.output.name,
        "bytes": job.size,
        "state": job.state,
        "phase": phase,
        "share": job.share,
        "estimate": job.estimate,
        "seconds_left": seconds_left,
        "problem": job.problem and plainly(job.problem, paths),
        "notes": [plainly(each, paths) for each in job.notes],
    }
