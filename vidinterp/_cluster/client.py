"""Hand segments to a Dask cluster whose workers share this machine's storage."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import cloudpickle
import distributed

from vidinterp._cluster import checked_call, tasks
from vidinterp._cluster.local import local_cluster
from vidinterp._errors import VidinterpError, reason
from vidinterp._media.opening.source import Source
from vidinterp._pipeline.run import Run
from vidinterp._progress import checkpoint
from vidinterp._segments.state import Segments

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 120  # with no worker at all
POLL_SECONDS = 0.1


@contextlib.contextmanager
def connect(address: str, local_workers: int | None, note: Callable[[str], None]) -> Iterator[Cluster]:
    log = logging.getLogger("distributed")
    with contextlib.ExitStack() as stack:
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL + 1)  # each failure is reported here, in one line
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
        security = None
        if address == "local":
            address, security = stack.enter_context(local_cluster(local_workers))
        try:
            asyncio.run(_reach(address, security or distributed.Security()))
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False, security=security)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise VidinterpError(
                f"cannot reach a Dask scheduler at {address} ({reason(error)}); check the address and TLS settings"
            ) from error
        stack.callback(client.close, timeout=2)
        yield Cluster(client, note)
        with contextlib.suppress(OSError):
            client.run(tasks.release_idle, on_error="ignore")


async def _reach(address: str, security: distributed.Security) -> None:
    """Wait until the scheduler answers. The client would wait as long, but cannot be cancelled."""
    attempt = asyncio.ensure_future(
        distributed.comm.core.connect(address, timeout=CONNECT_SECONDS, **security.get_connection_args("client"))
    )
    while not attempt.done():
        checkpoint()
        await asyncio.wait([attempt], timeout=POLL_SECONDS)
    await attempt.result().close()


class Cluster:
    def __init__(self, client: Any, note: Callable[[str], None]) -> None:
        self._client, self._note = client, note
        self.count = 1

    def encode(self, run: Run, source: Source, segments: Segments, done: set[int]) -> None:
        plan = replace(run.plan, input=run.plan.input.absolute())
        sizes = {str(path): path.stat().st_size for path in (*plan.input.paths, segments.folder / "state.json")}
        checks = checked_call.installation(), sizes, str(segments.folder)
        futures: list[Any] = []

        def submit(task: Callable[..., Any], *arguments: Any) -> Any:
            futures.append(
                self._client.submit(
                    _as_text(*checks, cloudpickle.dumps((task, arguments))),
                    pure=False,
                    key=f"{task.__name__}-{uuid4()}",
                )
            )
            return futures[-1]

        try:
            self._await_workers()
            for address, (complaint, _) in self._client.run(_as_text(*checks, b""), on_error="ignore").items():
                if complaint:
                    raise VidinterpError(f"the cluster's worker {address}{complaint}")
            [(marks, run.log)] = self._results([submit(tasks.scan_file, plan, segments, run.log)])
            pending = [submit(tasks.encode_one, plan, segments, mark) for mark in marks if mark.number not in done]
            slow = 0
            for finished, (frames, stages, sought) in enumerate(self._results(pending), len(done) + 1):
                run.stages.add(stages)
                run.advance(frames, finished * segments.length)
                slow += not sought
        except (distributed.KilledWorker, CancelledError, OSError) as error:
            lost = "its workers keep dying" if isinstance(error, distributed.KilledWorker) else "it went away"
            raise VidinterpError(
                f"the cluster failed: {lost}; see its logs, then run the same command again"
            ) from error
        finally:
            for future in futures:
                future.release()
        if slow:
            self._note(f"seeking was not exact for {slow} of the segments, so those were read from the start")

    def _results(self, futures: list[Any]) -> Iterator[Any]:
        """As they come. A future is let go at once, so that Dask does not redo it if its worker dies."""
        while futures:
            checkpoint()
            ready = [future for future in futures if future.done()]
            futures = [future for future in futures if future not in ready]
            for future in ready:
                yield _unwrapped(future.result())
                future.release()
            if not ready:
                time.sleep(POLL_SECONDS)
                self._await_workers()

    def _await_workers(self) -> None:
        deadline, told = time.monotonic() + PATIENCE_SECONDS, False
        while not (threads := sum(self._client.nthreads().values())):
            checkpoint()
            if time.monotonic() > deadline:
                raise VidinterpError("the cluster has no workers; start some with `dask worker`, then run this again")
            if not told:
                self._note("waiting for the cluster's workers")
                told = True
            time.sleep(POLL_SECONDS)
        self.count = max(self.count, threads)


def _as_text(*arguments: object) -> Callable[[], tuple[str | None, Any]]:
    """`checked_call.call`, with no compiled code in its pickle."""
    given = {"source": Path(checked_call.__file__).read_text("utf-8"), "scope": {}, "arguments": arguments}
    return partial(eval, "exec(source, scope) or scope['call'](*arguments)", given)


def _unwrapped(outcome: tuple[str | None, Any]) -> Any:
    complaint, result = outcome
    if complaint:
        raise VidinterpError(complaint)
    return result
