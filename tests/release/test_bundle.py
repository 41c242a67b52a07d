"""What can be checked of the download without building it. .ci/bundles does the rest."""

import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGING = Path(__file__).parents[2] / "packaging"


@pytest.fixture
def licences(monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)
    return importlib.import_module("licences")


def test_a_library_with_no_known_licence_stops_the_build(licences, tmp_path):
    (libraries := tmp_path / "av.libs").mkdir()
    for name in ("libx264-3d1f6fe9.so.165", "avcodec-63-251c.dll", "libvmaf-3a2f.so.3"):
        (libraries / name).touch()
    assert licences.libraries_without_licences(tmp_path) == ({"x264", "ffmpeg", *licences.INSIDE_FFMPEG}, {"vmaf"})
    (libraries / "libnovel-1.so").touch()
    with pytest.raises(SystemExit, match="libnovel"):
        licences.libraries_without_licences(tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="it is Linux's launcher")
@pytest.mark.parametrize(
    ("python", "shown"),
    [(None, "python3"), ("echo ImportError >&2; exit 1", "ImportError"), ("exit 139", "139"), ("exit 1", None)],
)
def test_the_launcher_shows_what_the_app_could_not(tmp_path, python, shown):
    """With status 1 and no words, the app has shown its own page."""
    (folder := tmp_path / "Mes vidéos" / "python" / "bin").mkdir(parents=True)
    launcher = shutil.copy(PACKAGING / "launchers" / "start", folder.parents[1])
    for path, script in ((tmp_path / "zenity", 'echo "$*" > shown'), (folder / "python3", python)):
        if script:
            path.write_text(f"#!/bin/sh\n{script}\n")
            path.chmod(0o755)
    done = subprocess.run(["/bin/sh", launcher], env={"PATH": str(tmp_path)}, cwd=tmp_path, capture_output=True)
    assert done.returncode and (tmp_path / "shown").exists() == bool(shown)
    assert not shown or shown in (tmp_path / "shown").read_text()
