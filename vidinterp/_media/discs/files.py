"""Find a DVD's files, in a folder or inside an image, without reading or unpacking them."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any, NamedTuple

from vidinterp._errors import NotVideoError, VidinterpError, reason
from vidinterp._media.opening.extents import Extent, ExtentReader

SECTOR = 2048
FOLDER = "VIDEO_TS"
FIRST_DESCRIPTOR, LAST_DESCRIPTOR = 16, 32  # sectors


class DiscFiles(NamedTuple):
    place: Path  # the image, or the folder that the disc is known by
    files: dict[str, list[Extent]]  # by name, in capitals

    def read(self, name: str, most: int) -> bytes:
        """Empty if it is missing or unreadable."""
        try:
            with ExtentReader(self.files.get(name, [])) as file:
                return file.read_at(0, most)
        except OSError:
            return b""


def is_image(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            file.seek(FIRST_DESCRIPTOR * SECTOR + 1)
            return file.read(5) in (b"CD001", b"BEA01")
    except OSError:
        return False


def disc_folder(path: Path) -> Path | None:
    """The folder with a DVD's files in it, if `path` is that folder, its parent, or its VIDEO_TS.IFO."""
    try:
        if path.name.upper() == f"{FOLDER}.IFO" and path.is_file():
            return path.parent
        inside = {each.name.upper(): each for each in path.iterdir()}
    except OSError:
        return None
    if FOLDER in inside and inside[FOLDER].is_dir():
        return inside[FOLDER]
    has_tables = any(name.startswith(("VTS_", FOLDER)) and name.endswith((".IFO", ".BUP")) for name in inside)
    return path if has_tables or path.resolve().name.upper() == FOLDER else None


def find_disc(path: Path) -> DiscFiles | None:
    if is_image(path):
        return DiscFiles(path, _in_image(path))
    if not (folder := disc_folder(path)):
        return None
    files = {each.name.upper(): [Extent.whole(each)] for each in sorted(folder.iterdir()) if each.is_file()}
    place = folder if folder.name not in ("", "..") else folder.resolve()
    place = place.parent if place.name.upper() == FOLDER else place
    return DiscFiles(place if place.name not in ("", "..") else place.resolve(), files)


class _WithoutUdf(io.FileIO):
    """pycdlib refuses a whole image for any flaw in its UDF, though a DVD lists its files in ISO 9660 as well."""

    def read(self, size: int | None = -1, /) -> bytes:
        sector, data = self.tell() // SECTOR, super().read(size)
        hidden = FIRST_DESCRIPTOR <= sector <= LAST_DESCRIPTOR and data[1:6] in (b"BEA01", b"NSR02", b"NSR03", b"TEA01")
        return bytes(len(data)) if hidden else data


def _in_image(path: Path) -> dict[str, list[Extent]]:
    import pycdlib  # late: most inputs are no images

    failure = None
    for opener, list_files in ((_WithoutUdf, _in_iso_9660), (io.FileIO, _in_udf)):
        with opener(str(path)) as file:
            try:
                (image := pycdlib.PyCdlib()).open_fp(file)
                if found := list_files(image):
                    return {name: [Extent(path, *each) for each in parts] for name, parts in found.items()}
            except Exception as error:  # damage reaches the parser's own indexing and unpacking
                failure = failure or error
    if failure:
        raise VidinterpError(
            f"the image {path} cannot be read ({reason(failure)}); mount it, and give its {FOLDER} folder"
        )
    raise NotVideoError(f"the image {path} holds no DVD video; mount it, and give the files inside")


def _in_iso_9660(image: Any) -> dict[str, list[tuple[int, int]]]:
    def name_of(record: Any) -> str:
        return str(record.file_identifier().decode("latin-1").partition(";")[0])

    folders = [name_of(each) for each in image.list_children(iso_path="/") if name_of(each).upper() == FOLDER]
    records = (each for folder in folders for each in image.list_children(iso_path=f"/{folder}") if each.is_file())
    return {name_of(each).upper(): [(each.extent_location() * SECTOR, each.get_data_length())] for each in records}


def _in_udf(image: Any) -> dict[str, list[tuple[int, int]]]:
    if not image.has_udf():
        return {}
    start, found = image.udf_main_descs.partitions[0].part_start_location, {}
    for folder, _, names in image.walk(udf_path="/"):
        for name in names if folder.upper() == f"/{FOLDER}" else ():
            parts = image.get_record(udf_path=f"{folder}/{name}").alloc_descs
            found[name.upper()] = [((start + each.log_block_num) * SECTOR, each.extent_length) for each in parts]
    return found
