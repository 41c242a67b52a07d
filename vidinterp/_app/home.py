"""Where the app's own files are."""

from __future__ import annotations

import os
from pathlib import Path

import platformdirs

PAGE = Path(__file__).with_name("page")


def data_folder() -> Path:
    """It is made if need be, for its user alone."""
    folder = Path(os.environ.get("VIDINTERP_DATA") or platformdirs.user_data_path("vidinterp", appauthor=False))
    folder.mkdir(0o700, parents=True, exist_ok=True)
    return folder.absolute()


def sample() -> Path:
    """A wheel has it in the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    shipped = package / "samples" / "dvd.mpg"
    return shipped if shipped.exists() else package.parent / "samples" / "dvd.mpg"
