"""A comparison as one self-contained HTML page."""

from __future__ import annotations

import base64
import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from string import Template
from typing import Any

from vidinterp._measure.compare import Comparison

ASSETS = Path(__file__).with_name("assets")


def figures(comparison: Comparison) -> dict[str, Any]:
    return {
        "input": comparison.source.name,
        "reference": comparison.reference and comparison.reference.name,
        "scored_against": "reference" if comparison.reference else "halved input",
        "width": comparison.size[0],
        "height": comparison.size[1],
        "times": comparison.times,
        "results": list(map(asdict, comparison.results)),
    }


def render(comparison: Comparison) -> str:
    """The user's text travels only as JSON, and the script sets it only as text."""
    pictures = {
        name: [base64.b64encode(each).decode() for each in files] for name, files in comparison.pictures.items()
    }
    data = json.dumps(figures(comparison) | {"title": comparison.title, "pictures": pictures}).replace("<", "\\u003c")
    page, style, script = ((ASSETS / f"compare.{kind}").read_text("utf-8") for kind in ("html", "css", "js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Template(page).substitute(style=style, script=script, digest=digest, data=data)
