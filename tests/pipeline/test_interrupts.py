"""Ctrl-C, at whatever moment it comes."""

import itertools
import subprocess
import sys
import threading
import time

import pytest

from vidinterp._job.events import watched
from vidinterp._progress import phase


def interrupted_at(step):
    """Python looks for signals as a function begins and after a built-in one. Returns whether it got that far."""
    steps, states, left = itertools.count(), [], []

    def work(_):
        try:
            with phase("checking"):
                states.append("working")
                time.sleep(0.001)
        finally:
            time.sleep(0.002)
            states.append("tidy")

    def interrupt(frame, event, _):
        if event in ("call", "c_return") and next(steps) == step:
            raise KeyboardInterrupt

    def call():
        sys.setprofile(interrupt)
        try:
            watched(work, lambda _: None)
        except KeyboardInterrupt:
            pass
        except RuntimeError as error:  # at one step, Python's own `Thread.start` makes this of it
            assert isinstance(error.__context__, KeyboardInterrupt)
        finally:
            sys.setprofile(None)
            left.append(list(states))

    (caller := threading.Thread(target=call, daemon=True)).start()
    caller.join(30)
    assert left, f"it hangs after step {step}"
    return next(steps) > step, left[0]


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_no_moment_leaves_a_job_hanging_or_at_work():
    for step in itertools.count():
        was_reached, states = interrupted_at(step)
        assert states in ([], ["tidy"], ["working", "tidy"]), step
        if not was_reached:
            break
    assert step > 50 and states == ["working", "tidy"]


def test_one_that_python_swallows_in_a_finaliser_comes_again():
    script = """import signal, time
from vidinterp._cli.signals import interrupt_on_signals
class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)
interrupt_on_signals()
try:
    Finalised()
    for _ in range(300):
        time.sleep(0.1)
except KeyboardInterrupt:
    print("interrupted")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, timeout=120)
    assert (done.stdout, done.stderr) == ("interrupted\n", "")
