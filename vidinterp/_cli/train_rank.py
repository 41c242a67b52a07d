"""vidinterp train-rank"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vidinterp._cli.messages import say
from vidinterp._cli.options import Overwrite, Quiet
from vidinterp._methods.rank_vectors import DEFAULT_LOSS, DEFAULT_OBSERVATION, LOSSES, OBSERVATIONS
from vidinterp._values import one_of


def train_rank(
    paths: Annotated[list[Path], Argument(metavar="PATH", readable=False, help="Sharp pictures, video, or folders.")],
    *,
    out: Annotated[Path, Option(metavar="FILE", help="The model to write, for --model.")],
    vector: Annotated[
        str, Option(metavar="N+K", help=f"Samples and means that the filter sees: {', '.join(OBSERVATIONS)}.")
    ] = DEFAULT_OBSERVATION,
    loss: Annotated[str, Option(metavar="|".join(LOSSES), help="The error to make least.")] = DEFAULT_LOSS,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Train a table for the method rank on your own pictures."""
    one_of("--vector", list(OBSERVATIONS), vector)
    one_of("--loss", list(LOSSES), loss)
    from vidinterp._rank_training import examples

    note = (lambda _: None) if quiet else say
    count = examples.train_rank(paths, out, vector, loss, overwrite=overwrite, note=note)
    note(f"{out}: trained on {count:,} examples; use it with --method rank --model")
