"""The titles of a Video CD or Super Video CD: one for each track that holds MPEG video."""

from __future__ import annotations

from fractions import Fraction

from vidinterp._errors import NotVideoError
from vidinterp._media.discs.cd_images import SECTORS_A_SECOND, Track, cd_tracks
from vidinterp._media.discs.files import DiscFiles
from vidinterp._media.discs.titles import COPY_AGAIN, Cell, DiscTitle
from vidinterp._media.opening.camcorders import NARROW, WIDE
from vidinterp._media.opening.extents import ExtentReader, part_of
from vidinterp._media.opening.input import Input, Notes, Title
from vidinterp._media.opening.sectors import PACK
from vidinterp._media.ticks import SECOND

SEARCHED = 3000  # sectors of a track, for its first pack
SEQUENCE_HEADER = b"\0\0\1\xb3"
WIDE_PIXELS = 3, 6  # MPEG-1's codes for 16:9 in PAL and NTSC


class VideoCd:
    def __init__(self, files: DiscFiles) -> None:
        self._place, tracks = cd_tracks(files.place)
        self._tracks: dict[int, Track] = {}
        self.titles: list[DiscTitle] = []
        self.warnings: list[str] = []
        if not all(track.extent.size for track in tracks):
            self.warnings.append(f"the image of {self._place} ends before its last track; {COPY_AGAIN}")
        # The first of several tracks is the file system, with the menus' pictures.
        has_file_system = len(tracks) > 1 and tracks[0].extent.start == 0
        for track in tracks[has_file_system:]:
            self._add(track)
        if not self.titles:
            raise NotVideoError(f"the image {self._place} holds no Video CD; mount it, and give the files inside")

    def _add(self, track: Track) -> None:
        size, header = track.layout
        with ExtentReader([track.extent]) as file:
            count = file.size // size
            packs = (n for n in range(min(count, SEARCHED)) if file.read_at(n * size + header, len(PACK)) == PACK)
            if (first := next(packs, None)) is None:
                return
            opening = file.read_at(first * size + header, SECTORS_A_SECOND * size)
        number = len(self.titles) + 1
        (extent,) = part_of([track.extent], first * size, (count - first) * size)
        self._tracks[number] = track._replace(extent=extent)
        is_mpeg_1 = opening[4] >> 4 == 2
        # A Super Video CD is read at up to twice the speed.
        length = (count - first) * SECOND // (SECTORS_A_SECOND if is_mpeg_1 else 2 * SECTORS_A_SECOND)
        notes = Notes(shape=_mpeg_1_shape(opening) if is_mpeg_1 else None)
        name = f"track {number + 1}"
        self.titles.append(DiscTitle(number, number, (Cell(first, count - 1, length),), notes, as_stored=name))

    def input_of(self, title: DiscTitle) -> tuple[Input, list[str]]:
        extent, layout = self._tracks[title.number]
        chosen = Title(title.number, 0, (extent,), b"")
        return Input((extent.path,), self._place, chosen, raw_sectors=layout, notes=title.notes), []


def _mpeg_1_shape(opening: bytes) -> Fraction:
    """Its pixel shapes are only roughly television's, and many encoders call them square."""
    _, _, header = opening.partition(SEQUENCE_HEADER)
    return WIDE if len(header) > 3 and header[3] >> 4 in WIDE_PIXELS else NARROW
