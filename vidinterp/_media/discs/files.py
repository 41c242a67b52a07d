"""Find a disc's files, in a folder or inside an image, without reading or unpacking them."""

from __future__ import annotations

import io
from collections.abc import Iterable
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from vidinterp._errors import NotVideoError, VidinterpError, reason
from vidinterp._media.discs.cd_images import cd_tracks, is_cd_image
from vidinterp._media.discs.udf import ANCHOR_SECTOR, Run, Udf, anchors_in, is_anchor
from vidinterp._media.opening.extents import Extent, part_of
from vidinterp._media.opening.sectors import SECTOR, SectorReader

DESCRIPTOR_SECTORS = range(16, 33)
UDF_MARKS = b"BEA01", b"NSR02", b"NSR03", b"TEA01"
VR_MOVIE = "VR_MOVIE.VRO"


class Kind(Enum):
    """A DVD's value is the folder that its files are in."""

    DVD_VIDEO = "VIDEO_TS"
    DVD_VR = "DVD_RTAV"
    VIDEO_CD = ""


DVD_KINDS = Kind.DVD_VIDEO, Kind.DVD_VR
FOLDERS = [kind.value for kind in DVD_KINDS]
MANAGERS = "VIDEO_TS.IFO", "VR_MANGR.IFO"
Listing = dict[str, list[Run]]


class DiscFiles(NamedTuple):
    place: Path  # the image or cue sheet, or the folder that the disc is known by
    files: dict[str, list[Extent]]  # by name, in capitals
    kind: Kind = Kind.DVD_VIDEO

    def read(self, name: str, most: int) -> bytes:
        """Empty if it is missing or unreadable."""
        try:
            with SectorReader(self.files.get(name, [])) as file:
                return file.read_at(0, most)
        except OSError:
            return b""


def is_image(path: Path) -> bool:
    """Of a DVD or a CD. A CD's cue sheet counts as one."""
    try:
        return path.is_file() and (_is_dvd_image(path) or is_cd_image(path))
    except OSError:
        return False


def _is_dvd_image(path: Path) -> bool:
    """Any one of its marks will do, since the others may be lost."""
    with path.open("rb") as file:
        for sector in DESCRIPTOR_SECTORS:
            file.seek(sector * SECTOR + 1)
            if file.read(5) in (b"CD001", *UDF_MARKS):
                return True
        file.seek(ANCHOR_SECTOR * SECTOR)
        return is_anchor(file.read(SECTOR), ANCHOR_SECTOR)


def disc_folder(path: Path) -> Path | None:
    """The folder with a DVD's files in it, if `path` is that folder, its parent, or its main IFO."""
    try:
        if path.name.upper() in MANAGERS and path.is_file():
            return path.parent
        inside = {each.name.upper(): each for each in path.iterdir()}
        if folders := [inside[name] for name in FOLDERS if name in inside and inside[name].is_dir()]:
            # A recorder may leave an empty VIDEO_TS beside its own folder.
            return next((each for each in folders if _holds_video(file.name for file in each.iterdir())), folders[0])
    except OSError:
        return None
    has_tables = any(
        name.startswith(("VTS_", "VIDEO_TS", "VR_MANGR")) and name.endswith((".IFO", ".BUP")) for name in inside
    )
    return path if has_tables or path.resolve().name.upper() in FOLDERS else None


def _holds_video(names: Iterable[str]) -> bool:
    return any(name == VR_MOVIE or name.startswith("VTS_") for name in map(str.upper, names))


def _kind_of(names: Iterable[str]) -> Kind:
    return Kind.DVD_VR if VR_MOVIE in names else Kind.DVD_VIDEO


def find_disc(path: Path) -> DiscFiles | None:
    if is_image(path):
        if not _is_dvd_image(path):
            return DiscFiles(cd_tracks(path)[0], {}, Kind.VIDEO_CD)
        files = _in_image(path)
        return DiscFiles(path, files, _kind_of(files))
    if not (folder := disc_folder(path)):
        return None
    files = {each.name.upper(): [Extent.whole(each)] for each in sorted(folder.iterdir()) if each.is_file()}
    place = folder if folder.name not in ("", "..") else folder.resolve()
    place = place.parent if place.name.upper() in FOLDERS else place
    return DiscFiles(place if place.name not in ("", "..") else place.resolve(), files, _kind_of(files))


def _in_image(path: Path) -> dict[str, list[Extent]]:
    """A DVD lists its files twice, and each list stands in for what the other has lost."""
    failure, folders = None, [Listing() for _ in FOLDERS]
    for lister in (_in_iso_9660, _in_udf):
        try:
            folders = [_merged(known, new) for known, new in zip(folders, lister(path), strict=True)]
        except Exception as error:  # damage reaches pycdlib's own indexing and unpacking
            failure = error
    if listing := next((each for each in folders if _holds_video(each)), None):
        image = [Extent.whole(path)]  # which may be cut short
        return {name: [part for run in runs for part in part_of(image, *run)] for name, runs in listing.items()}
    if failure:
        raise VidinterpError(f"the image {path} cannot be read ({reason(failure)}); mount it, and give its folder")
    raise NotVideoError(f"the image {path} holds no DVD video; mount it, and give the files inside")


def _merged(known: Listing, new: Listing) -> Listing:
    """ISO 9660 cannot give a file of over 4 GB in one record, so the larger is believed."""

    def size(runs: list[Run]) -> int:
        return sum(each for _, each in runs)

    return known | {name: runs for name, runs in new.items() if size(runs) > size(known.get(name, []))}


def _in_udf(path: Path) -> list[Listing]:
    with SectorReader([Extent.whole(path)]) as image:
        volume = Udf(image) if anchors_in(image) else None
        return [volume.files_in(folder) if volume else {} for folder in FOLDERS]


class _WithoutUdf(io.FileIO):
    """pycdlib refuses a whole image for any flaw in its UDF."""

    def read(self, size: int | None = -1, /) -> bytes:
        sector, data = self.tell() // SECTOR, super().read(size)
        return bytes(len(data)) if sector in DESCRIPTOR_SECTORS and data[1:6] in UDF_MARKS else data


def _in_iso_9660(path: Path) -> list[Listing]:
    import pycdlib  # late: most inputs are no images

    with _WithoutUdf(str(path)) as file:
        file.seek(DESCRIPTOR_SECTORS[0] * SECTOR)
        if file.read(6)[1:] != b"CD001":
            return [{} for _ in FOLDERS]
        image = pycdlib.PyCdlib()
        image.open_fp(file)
        return [_in_iso_folder(image, folder) for folder in FOLDERS]


def _in_iso_folder(image: Any, wanted: str) -> Listing:
    def name_of(record: Any) -> str:
        return str(record.file_identifier().decode("latin-1").partition(";")[0])

    listing = Listing()
    for folder in (name_of(each) for each in image.list_children(iso_path="/") if name_of(each).upper() == wanted):
        for record in image.list_children(iso_path=f"/{folder}"):
            if record.is_file():
                listing[name_of(record).upper()] = [(record.extent_location() * SECTOR, record.get_data_length())]
    return listing
