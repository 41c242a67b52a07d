"""All that makes two runs' segments interchangeable, as plain JSON values.

This is part of the stored format: a later release must give the same values for the same work.
"""

from __future__ import annotations

import hashlib
import json
from typing import Any

import cloudpickle
import numpy as np

from vidinterp._pipeline.plan import Plan


def identity(plan: Plan) -> dict[str, Any]:
    reading, picture, encoding = plan.reading, plan.picture, plan.encoding
    recipe, fields, layout = picture.recipe, reading.fields, encoding.layout
    method = recipe.method
    values = {
        "input": [_content_hash(path) for path in plan.paths],
        "time": [reading.origin, reading.cuts_start, reading.end, reading.period],
        "fields": [fields.treatment, fields.if_flagged, fields.order, fields.even_out_film],
        "source": [picture.siting, picture.orientation, picture.crop, str(picture.codec_shape)],
        "method": [method.name, method.settings, recipe.sharpness],
        "picture": [recipe.picture, layout.width, layout.height, layout.pixel_format, str(encoding.pixel_aspect)],
        "colour": [layout.matrix, encoding.primaries, encoding.transfer],
        "encoder": [encoding.codec.encoder, encoding.options, str(encoding.rate), str(encoding.time_base)],
    }
    plain: dict[str, Any] = json.loads(json.dumps(values, default=_object_hash))
    return plain


def _content_hash(path: Any) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _object_hash(value: object) -> str:
    """A model's table, or a user's own filter."""
    return hashlib.sha256(value.tobytes() if isinstance(value, np.ndarray) else cloudpickle.dumps(value)).hexdigest()
