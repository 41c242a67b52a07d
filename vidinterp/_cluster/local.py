"""A Dask cluster on loopback, for `--cluster local`. Run as a module, this is one of its workers."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Iterator

import distributed
from distributed.security import Security

from vidinterp._errors import VidinterpError
from vidinterp._progress import checkpoint
from vidinterp._workers.child import Child, join_parent
from vidinterp._workers.pool import usable_cores

LOOPBACK = "127.0.0.1"
CORES_A_WORKER = 4


@contextlib.contextmanager
def local_cluster(count: int | None) -> Iterator[tuple[str, Security]]:
    """Yields the scheduler's address and keys. Dask's own worker processes would import the user's script again."""
    try:
        security = Security.temporary()  # or any user of this machine could run code as this one
    except ImportError as error:
        raise VidinterpError('--cluster local needs cryptography; run pip install ".[cluster]" again') from error
    with contextlib.ExitStack() as stack:
        children = []
        for _ in range(count or max(2, usable_cores() // CORES_A_WORKER)):
            children.append(Child(__name__, 0, (), silent=True))
            stack.callback(children[-1].close)
        checkpoint()
        scheduler = distributed.LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            protocol="tls://",
            security=security,
            dashboard_address=None,
            silence_logs=False,
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},  # else its status pages take every interface
        )
        stack.callback(scheduler.close)
        for child in children:
            child.send((scheduler.scheduler_address, security))
            stack.callback(child.kill)  # before the scheduler, which would wait for it
        yield scheduler.scheduler_address, security


async def _work(address: str, security: Security) -> None:
    settings = {"nthreads": 1, "memory_limit": 0, "dashboard_address": f"{LOOPBACK}:0"}
    async with distributed.Worker(address, host=LOOPBACK, security=security, protocol="tls://", **settings) as worker:  # type: ignore[arg-type]
        await worker.finished()


if __name__ == "__main__":
    asyncio.run(_work(*join_parent()[0].receive()))
