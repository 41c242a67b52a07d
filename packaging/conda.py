"""Packages from conda-forge, fetched by micromamba for any platform."""

from __future__ import annotations

import json
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

LICENCE_FOLDERS = ("info/licenses", "share/licenses", "Library/share/licenses")


class Package(NamedTuple):
    name: str
    version: str
    licence: str
    home: str
    files: list[Path]  # in the environment
    licence_files: list[Path]


def create(folder: Path, wanted: Iterable[str], platform: str | None = None, *, alone: bool = False) -> list[Package]:
    """A new environment, by default for this machine. With `alone`, what the packages depend on is left out."""
    if not shutil.which("micromamba"):
        raise SystemExit("error: the bundle's Python comes from conda-forge; install micromamba and put it on the PATH")
    options = ["--quiet", "--yes", "--always-copy", "--override-channels", "--channel", "conda-forge"]
    options += ["--platform", platform] if platform else []
    options += ["--no-deps"] if alone else []
    subprocess.run(["micromamba", "create", "--prefix", folder, *options, *wanted], check=True)
    return [_package(folder, record) for record in sorted(folder.glob("conda-meta/*.json"))]


def _package(folder: Path, path: Path) -> Package:
    record = json.loads(path.read_text())
    unpacked = Path(record["extracted_package_dir"])
    home = json.loads((unpacked / "info" / "about.json").read_text()).get("home", "")
    files = [folder / name for name in record["files"]]
    texts = [each for place in LICENCE_FOLDERS for each in unpacked.glob(f"{place}/**/*") if each.is_file()]
    return Package(record["name"], record["version"], record.get("license", ""), home, files, sorted(texts))
