"""Who gets in, what bad requests get, and starting the command."""

import os
import re

import psutil
import pytest

from tests.support import commands
from tests.support.app import RunningApp, environment
from tests.support.systems import IS_WINDOWS, needs_any_name, needs_signals
from vidinterp._app.web.server import API


@pytest.fixture(scope="module")
def app(tmp_path_factory, tape):
    with RunningApp(tmp_path_factory.mktemp("app"), tape) as running:
        running.read_sources(1)
        yield running
        assert "Traceback" not in running.log


def every_route():
    return [(min(each.methods), re.sub(r"\{.*?\}", "1", each.path)) for each in API]


def test_nothing_under_api_answers_without_the_token(app):
    for method, path in [*every_route(), ("GET", "/api/unknown")]:
        for headers in ({}, {"Cookie": f"{app.cookie}x"}, {"Cookie": f"vidinterp-{app.port}=\xe9"}):
            assert app.request(method, path, headers=headers).status == 401, path


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "videos.example"},
        {"Origin": "http://videos.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_site_is_refused_even_with_the_cookie(app, header):
    for method, path in every_route():
        assert app.request(method, path, headers={"Cookie": app.cookie} | header).status == 403, path


def test_the_token_becomes_a_cookie_that_scripts_cannot_read(app):
    response = app.request("GET", app.address.removeprefix(app.origin), headers={})
    assert (response.status, response.getheader("Location")) == (303, "/")
    assert {app.cookie, "HttpOnly", "SameSite=strict"} <= set(response.getheader("Set-Cookie").split("; "))
    assert app.request("GET", "/?token=wrong", headers={}).getheader("Set-Cookie") is None
    assert "default-src 'self'" in app.request("GET", "/").getheader("Content-Security-Policy")


def test_it_listens_on_loopback_alone_and_keeps_its_token_private(app):
    processes = [psutil.Process(app.process.pid), *commands.children_of(app.process)]
    listening = [each.laddr for process in processes for each in process.net_connections() if each.status == "LISTEN"]
    assert listening == [("127.0.0.1", app.port)]
    assert IS_WINDOWS or not any(
        each.stat().st_mode & 0o77 for each in (app.folder / "data", app.folder / "data/app.address")
    )


def test_only_what_was_added_is_served(app, tape):
    assert app.get("sources/1/thumbnail?at=0").startswith(b"\xff\xd8")
    for path in (
        "/../launch.py",
        "/%2e%2e/launch.py",
        tape.as_uri()[7:],
        "/api/sources/2/stream?at=0",
        "/api/jobs/1/file",
    ):
        assert app.request("GET", path).status == 404, path


def test_a_bad_request_gets_a_sentence_and_changes_nothing(app):
    before, key = app.sources(), app.sources()[0]["recordings"][0]["id"]
    for route, status, values in [
        ("sources", 400, {"paths": "tape.mkv"}),
        ("sources", 400, {"paths": ["relative.mkv"]}),
        ("folders", 400, {"path": "/\0"}),
        ("sources/1/split", 400, {"recording": key, "at": "NaN"}),
        ("sources/1/split", 400, {"recording": key, "at": 5}),
        ("sources/1/split", 404, {"recording": "gone", "at": 1}),
        ("sources/1/trim", 400, {"recording": key, "start": 0, "end": 5}),
        ("sources/1/rename", 400, {"recording": key, "name": " "}),
        ("sources/1/date", 400, {"recording": key, "date": "03/04/1995"}),
        ("picture", 400, {"name": "speed", "value": "ludicrous"}),
        ("jobs/7/cancel", 404, {}),
    ]:
        assert re.fullmatch(r"\S.*\. [A-Z].*\.", app.post(route, status, **values)["error"])
    assert app.request("POST", "/api/undo", "[").status == 400
    assert app.sources() == before


@needs_any_name
def test_folders_are_listed_in_natural_order_whatever_their_names(app, tmp_path):
    for name in ("tape 10.avi", "Tape 2.avi", os.fsdecode(b"z\xe9.avi"), ".hidden.avi", "notes.txt"):
        (tmp_path / name).touch()
    (tmp_path / "wedding" / "VIDEO_TS").mkdir(parents=True)
    os.mkfifo(tmp_path / "pipe.avi")
    entries = app.post("folders", path=str(tmp_path))["entries"]
    assert [each["name"] for each in entries] == ["wedding", "Tape 2.avi", "tape 10.avi", os.fsdecode(b"z\xe9.avi")]
    assert entries[0]["kind"] == "disc"


def test_a_folder_that_cannot_be_written_is_named_before_any_work(app, tape):
    app.post("destination", folder=str(tape / "library"))
    assert "choose another folder" in app.get("forecast")["problem"]
    app.post("queue", 400)
    assert not app.jobs()


def test_a_port_in_use_or_a_missing_path_gets_one_line(app, tmp_path):
    env = environment(tmp_path)
    commands.assert_one_line(commands.run("app", "--no-browser", "--port", app.port, env=env), 1, "--port")
    commands.assert_one_line(commands.run("app", "--no-browser", tmp_path / "no.avi", env=env), 1, "does not exist")


@needs_signals
def test_a_second_start_opens_the_first_and_gives_it_its_paths(tmp_path, tape):
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\nprintf %s "$1" > "{tmp_path}/opened"\n')
    browser.chmod(0o755)
    with RunningApp(tmp_path) as app:
        done = commands.run("app", tape, env=environment(tmp_path) | {"BROWSER": str(browser)})
        assert (done.returncode, done.stdout.decode().strip()) == (0, app.address)
        assert (tmp_path / "opened").read_text() == app.address
        assert app.until(app.sources)[0]["name"] == tape.name
        helpers = commands.children_of(app.process)
        app.process.terminate()
        assert app.process.wait(commands.LIMIT) == 130 and "Traceback" not in app.log
        commands.assert_all_end(helpers)
