"""The learned numbers that come with the package."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from vidinterp._errors import VidinterpError
from vidinterp._kernels.canvas import Array

FOLDER = Path(__file__).with_name("data")


def shipped_path(name: str) -> Path:
    return FOLDER / f"{name}.npz"


def read_shipped(name: str, *versions: int) -> dict[str, Array]:
    with np.load(shipped_path(name), allow_pickle=False) as file:
        if file["version"] not in versions:
            raise VidinterpError(f"the weights of {name} are from another release; install vidinterp again")
        return dict(file)
