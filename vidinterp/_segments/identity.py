"""What makes two runs' segments interchangeable, as plain JSON values.

This is part of the stored format: a later release must give the same values for the same work.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from vidinterp._media.fields.pairing_costs import WEIGHTS as CADENCE_WEIGHTS
from vidinterp._media.opening.choice import with_pictures
from vidinterp._media.opening.extents import Extent, ExtentReader
from vidinterp._media.opening.source import Source
from vidinterp._methods.shipped import shipped_path
from vidinterp._methods.table import METHODS
from vidinterp._picture.finish import fitted_taps
from vidinterp._picture.levels import UNCHANGED
from vidinterp._planning.plan import Plan
from vidinterp._progress import checkpoint, phase

Identity = dict[str, Any]
HASH_BYTES = 1 << 20
# Each part in a user's words.
PARTS = {
    "input": "input",
    "time": "cut",
    "fields": "treatment of fields",
    "source": "shape or crop",
    "method": "method",
    "picture": "shape or size",
    "subtitles": "choice of burnt subtitles",
    "colour": "colour",
    "encoder": "encoding",
}


def input_hashes(source: Source) -> list[str]:
    """Of each file, or of a title's own sectors. The programme counts where there is a choice."""
    given = source.input
    if given.title:
        return _hashes([given.extents])
    has_choice = len(with_pictures(source.container, source.programmes)) > 1
    numbers = [source.programme.number, *sorted(given.continuations)] if has_choice and source.programme else []
    choices = [f"programme {number}" for number in numbers] + ["title 2"] * given.wants_other_standard
    return [*_hashes([[Extent.whole(path)] for path in given.paths]), *choices]


def _hashes(parts: list[Sequence[Extent]]) -> list[str]:
    """The SHA-256 of each part."""
    hashes, done, total = [], 0, sum(extent.size for extents in parts for extent in extents)
    with phase("hashing") as hashing:
        for extents in parts:
            digest = hashlib.sha256()
            with ExtentReader(extents) as file:
                while data := file.read(HASH_BYTES):
                    digest.update(data)
                    done += len(data)
                    hashing.reached(done, total)
            checkpoint()  # a cancelled reader looks like one that has ended
            hashes.append(digest.hexdigest())
    return hashes


def identity(plan: Plan, inputs: list[str]) -> Identity:
    reading, picture, encoding = plan.reading, plan.picture, plan.encoding
    scaling, fields, layout = picture.scaling, reading.fields, encoding.layout
    method = scaling.method
    values: dict[str, list[Any]] = {
        "input": inputs,
        "time": [reading.origin, reading.cuts_start, reading.end, reading.period],
        "fields": [fields.mode, fields.usual, fields.parity, str(fields.fastest)],
        "source": [picture.siting, picture.orientation, picture.crop, str(picture.codec_shape)],
        "method": [method.name, method.settings, scaling.strength],
        "picture": [scaling.picture, layout.width, layout.height, layout.pixel_format, str(encoding.pixel_aspect)],
        "colour": [layout.matrix, encoding.primaries, encoding.transfer],
        "encoder": [encoding.codec.encoder, encoding.options, str(encoding.rate), str(encoding.time_base)],
    }
    if scaling.levels != UNCHANGED:  # absent otherwise, as it was before there were levels
        values["colour"].append(scaling.levels)
    if plan.burnt.bitmaps:
        values["subtitles"] = [plan.burnt.digest()]
    plain: Identity = json.loads(json.dumps(values, default=_object_hash))
    return plain


def learned(plan: Plan) -> dict[str, Any]:
    """The shipped weights and finish that make the pixels."""
    method = plan.picture.scaling.method
    names = method.weights + (METHODS[method.then].weights if method.then else ())
    hashes = {} if "model" in method.arguments else {name: _content_hash(shipped_path(name)) for name in names}
    if plan.reading.fields.mode != "off":
        hashes[CADENCE_WEIGHTS] = _content_hash(shipped_path(CADENCE_WEIGHTS))
    return {"weights": hashes, "finish": fitted_taps().get(method.name, method.finish)}


def _content_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _object_hash(value: object) -> str:
    """A model's table, or a user's own filter."""
    return hashlib.sha256(value.tobytes() if isinstance(value, np.ndarray) else cloudpickle.dumps(value)).hexdigest()
