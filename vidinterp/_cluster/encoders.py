"""Choose who makes the segments. Dask is imported only if it is asked for."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from vidinterp._errors import VidinterpError
from vidinterp._options import Options
from vidinterp._progress import phase
from vidinterp._segments.resumable import Encoders, ThisMachine
from vidinterp._workers.pool import Workers


@contextlib.contextmanager
def encoders_for(options: Options, workers: Workers | None, note: Callable[[str], None]) -> Iterator[Encoders]:
    if workers:
        yield ThisMachine(workers)
        return
    assert options.cluster
    with contextlib.ExitStack() as stack:
        with phase("connecting"):
            try:
                from vidinterp._cluster.client import connect
            except ImportError as error:
                raise VidinterpError('--cluster needs Dask; run pip install ".[cluster]" in the project') from error
            cluster = stack.enter_context(connect(options.cluster, options.workers, note))
        yield cluster
