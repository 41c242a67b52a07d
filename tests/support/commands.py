"""Run the real command, and watch its processes."""

import contextlib
import io
import json
import re
import subprocess
import sys
import time
from unittest import mock

import psutil

from vidinterp._cli import main

COMMAND = [sys.executable, "-m", "vidinterp"]
LIMIT = 120  # generous: a first run compiles
# What a run logs every 15 s, as one that compiles on a slow machine may.
PROGRESS = re.compile(r"\S+\.\w+: (\w+ing(, \d+%)?|\d+ frames, \d+ fps, [\d.]+x)(, [\d:]+ left)?")
SMALL = ("--scale", "2", "--codec", "ffv1")


def start(*words, **keywords):
    keywords = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL} | keywords
    return subprocess.Popen([*COMMAND, *map(str, words)], **keywords)


def finish(process, limit=LIMIT):
    try:
        out, err = process.communicate(timeout=limit)
    finally:
        process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, out, err.decode(errors="replace"))


def run(*words, **keywords):
    return finish(start(*words, **keywords))


def run_here(*words, cwd="."):
    """As `run`, but in this process, which saves the seconds that starting Python takes."""
    out, err, arguments = io.StringIO(), io.StringIO(), ["vidinterp", *map(str, words)]
    with (
        mock.patch.object(sys, "argv", arguments),
        contextlib.chdir(cwd),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        code = main._run()
    return subprocess.CompletedProcess(arguments, code, out.getvalue().encode(), err.getvalue())


def report_of(*words, run=run, **keywords):
    done = run(*words, "--json", **keywords)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def assert_one_line(done, code, *phrases):
    lines = [line for line in done.stderr.splitlines() if not line.startswith(("compiling", "warning:"))]
    lines = [line for line in lines if not PROGRESS.fullmatch(line)]
    assert (done.returncode, len(lines)) == (code, 1), done.stderr
    assert "unexpected" not in lines[0]
    for phrase in phrases:
        assert phrase in lines[0]


def wait_for(condition, limit=LIMIT, describe=str):
    deadline = time.monotonic() + limit
    while not (found := condition()):
        assert time.monotonic() < deadline, f"it never happened {describe()}"
        time.sleep(0.005)
    return found


def children_of(process):
    return psutil.Process(process.pid).children(recursive=True)


def assert_all_end(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert processes
    wait_for(lambda: all(map(has_ended, processes)), 10)
