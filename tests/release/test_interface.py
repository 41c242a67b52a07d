"""All that a program written against a release may rely on. Each listing was written by its release.

One default differs from the first: video's sharpness follows the noise unless it is given (see test_upscale.py).
"""

import inspect
import json
import signal
from pathlib import Path
from unittest import mock

import pytest
import typer

import vidinterp
from tests.support import clips
from tests.support.commands import children_of, finish, report_of, run, run_here, start, wait_for
from tests.support.systems import needs_signals
from vidinterp import _api
from vidinterp._cli.main import app
from vidinterp._cli.options import SHARED
from vidinterp._methods.table import choose
from vidinterp._options import DEFAULTS

STORED = Path(__file__).parents[1] / "stored"
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(STORED.glob("interface-*.json"))}
COMMANDS = typer.main.get_command(app).commands


def each_released(part):
    return [
        pytest.param(name, listing, id=f"{release}-{name}")
        for release, interface in RELEASES.items()
        for name, listing in interface[part].items()
    ]


@pytest.mark.parametrize(("command", "flags"), each_released("commands"))
def test_flags_keep_their_names_kinds_and_defaults(command, flags):
    params = COMMANDS[command].params
    today = {"/".join(each.opts) if each.opts[0].startswith("-") else each.metavar: each for each in params}
    for name, (kind, default) in flags.items():
        assert getattr(today[name], "is_flag", False) == (kind == "switch"), name
        assert today[name].default is None if name == "--sharpness" else default in (None, today[name].default), name
    assert not [name for name, each in today.items() if each.required and name not in flags]


@pytest.mark.parametrize(("name", "released"), each_released("functions"))
def test_functions_keep_their_parameters(name, released):
    today = [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(getattr(vidinterp, name)).parameters.values()
    ]
    if name == "upscale":
        released = [[key, kind, "None" if key == "sharpness" else default] for key, kind, default in released]
    assert [each for each in today if each in released] == released
    assert all(kind == "KEYWORD_ONLY" and default for _, kind, default in (e for e in today if e not in released))


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_methods_remain(release):
    assert set(RELEASES[release]["names"]) <= set(vidinterp.__all__) and all(
        getattr(vidinterp, n) for n in vidinterp.__all__
    )
    assert {vidinterp.VidinterpError, ValueError} <= set(vidinterp.OptionError.__mro__)
    for method, parameters in RELEASES[release]["methods"].items():
        for end in (0, 1):
            given = {name: limits[end] for name, limits in parameters.items()}
            assert choose(method, given).settings.items() >= given.items()


def keys_in(value, path=""):
    """Each path to a value, with and without its type."""
    if isinstance(value, dict):
        return {key for name, each in value.items() for key in keys_in(each, f"{path}.{name}".lstrip("."))}
    inside = {key for each in value for key in keys_in(each, f"{path}[]")} if isinstance(value, list) else set()
    return {path, f"{path}: {'number' if type(value) in (int, float) else type(value).__name__}", *inside}


@pytest.mark.parametrize("words", sorted({words for interface in RELEASES.values() for words in interface["json"]}))
def test_json_keeps_its_keys_and_types(words, shared_workers, tmp_path):
    clips.write(tmp_path / "in.mp4", clips.numbered(8))
    released = {key for interface in RELEASES.values() for key in interface["json"].get(words, ())}
    runner = run_here if words.startswith(("upscale", "batch", "methods")) else run
    assert released <= keys_in(report_of(*words.split(), cwd=tmp_path, run=runner))


@needs_signals
def test_exit_codes(long_clip, tmp_path):
    codes = [run(*words).returncode for words in (["--version"], ["upscale", tmp_path / "no.avi"], ["upscale"], [])]
    process = start("upscale", long_clip, tmp_path / "out.mp4")
    wait_for(lambda: children_of(process))
    process.send_signal(signal.SIGINT)
    assert [*codes, finish(process).returncode] == [0, 1, 2, 2, 130]


def test_an_options_definition_keyword_and_flag_agree():
    keywords = inspect.signature(vidinterp.upscale).parameters.values()
    assert {each.name: each.default for each in keywords if each.kind == each.KEYWORD_ONLY} == DEFAULTS
    flags = {each.name: each.default for each in COMMANDS["upscale"].params if each.name in SHARED}
    assert flags == DEFAULTS and list(SHARED) == list(DEFAULTS)
    given = {name: object() for name in DEFAULTS}
    with mock.patch.object(_api, "Job") as job:
        vidinterp.upscale("in.avi", **given)
    job.assert_called_once_with("in.avi", None, **given)
