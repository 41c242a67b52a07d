"""A real Dask scheduler and workers on loopback."""

import contextlib
import json
import os
import subprocess
import sys

from tests.support.commands import wait_for

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextlib.contextmanager
def dask_cluster(folder):
    """Yields the address, and a function that adds a worker and returns once it has joined."""
    with contextlib.ExitStack() as stack:

        def start(*words, prefix=(), python=sys.executable, **keywords):
            command = [*prefix, python, "-m", "dask", *words, *LOCAL]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=folder, **keywords))
            stack.callback(process.kill)
            return process

        def add_worker(**keywords):
            from distributed import Client

            with Client(address, set_as_default=False) as client:
                before = set(client.nthreads())
                worker = start("worker", address, "--nthreads", "1", "--no-nanny", **keywords)
                wait_for(lambda: set(client.nthreads()) - before)
            return worker

        note = folder / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", os.fspath(note))
        address = json.loads(
            wait_for(lambda: note.exists() and note.read_text().strip().endswith("}") and note.read_text())
        )["address"]
        yield address, add_worker
