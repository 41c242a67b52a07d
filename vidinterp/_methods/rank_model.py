"""A trained rank filter and its file.

Format 1 is a NumPy .npz archive: `kind` ("vidinterp rank"), `version`, `observation` (a name in
OBSERVATIONS) and `tables`, two rows with a byte for each pattern. The pattern's Lehmer code gives the
place, and the byte is the choice. The first row serves where all samples are true pixels, and the
second in doubling's second step, where half are estimates.
"""

from __future__ import annotations

import os
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vidinterp._errors import VidinterpError, reason
from vidinterp._kernels.canvas import Array
from vidinterp._methods.rank_vectors import OBSERVATIONS

KIND, FORMAT_VERSION = "vidinterp rank", 1
SHIPPED = Path(__file__).with_name("data") / "rank.npz"
LARGEST_MEMBER = 1 << 24


class RankModel(NamedTuple):
    observation: str
    tables: Array

    def write(self, path: Path) -> None:
        with path.open("wb") as file:
            np.savez_compressed(
                file, kind=KIND, version=FORMAT_VERSION, observation=self.observation, tables=self.tables
            )


def read_model(path: str | os.PathLike[str]) -> RankModel:
    try:
        with zipfile.ZipFile(path) as archive:
            if str(_member(archive, "kind")) != KIND:
                raise ValueError
            if (version := int(_member(archive, "version"))) != FORMAT_VERSION:
                raise VidinterpError(
                    f"{path} is a model of format {version}, and this is format {FORMAT_VERSION}; upgrade vidinterp"
                )
            model = RankModel(str(_member(archive, "observation")), _member(archive, "tables"))
        observation, tables = OBSERVATIONS[model.observation], model.tables
        if tables.dtype != np.uint8 or tables.shape != (2, observation.patterns) or tables.max() >= observation.choices:
            raise ValueError
    except OSError as error:
        raise VidinterpError(f"cannot read the model {path}: {reason(error)}; check the name") from error
    except (
        KeyError,
        TypeError,
        ValueError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise VidinterpError(
            f"{path} is not a rank model, or is damaged; make one with `vidinterp train-rank`"
        ) from error
    return model


def _member(archive: zipfile.ZipFile, name: str) -> Array:
    if archive.getinfo(f"{name}.npy").file_size > LARGEST_MEMBER:
        raise ValueError
    with archive.open(f"{name}.npy") as file:
        return np.lib.format.read_array(file, allow_pickle=False)
