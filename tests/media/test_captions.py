"""Closed captions inside the picture: their channels, and the way that a DVD stores them."""

import io
import re

import av
import pytest

from tests.support import clips
from vidinterp import VidinterpError

PADDING = b"\x80\x80"
PICTURE, SLICE, GOP = b"\0\0\1\0", b"\0\0\1\1", b"\0\0\1\xb8"


def pairs(codes):
    coded = bytes(each | (each.bit_count() + 1) % 2 << 7 for each in codes)
    return [coded[at : at + 2] for at in range(0, len(coded), 2)]


def command(code, channel=1):
    return bytes([0x14 + 8 * (channel - 1), code])


def pop_on(text, channel=1):
    return pairs(command(0x20, channel) + command(0x60, channel) + text + command(0x2F, channel))


def at(frame, sent):
    return dict(enumerate(sent, frame))


def captioned(folder, first_field, second_field=None):
    """Each field's pairs are by the number of their frame."""
    pictures = clips.write(folder / "in.m2v", clips.numbered(50), "mpeg2video").read_bytes().split(PICTURE)
    for index in range(50):
        cc_data = b"\xfc" + first_field.get(index, PADDING) + b"\xfd" + (second_field or {}).get(index, PADDING)
        user_data = b"\0\0\1\xb2GA94\x03" + bytes([0x40 | len(cc_data) // 3, 0xFF]) + cc_data + b"\xff"
        pictures[index + 1] = pictures[index + 1].replace(SLICE, user_data + SLICE, 1)
    (folder / "in.m2v").write_bytes(PICTURE.join(pictures))
    return folder / "in.m2v"


def test_cc1_is_kept_apart_from_the_others_which_are_warned_of(convert, tmp_path):
    text_service = pairs(command(0x2A) + b"News")
    first = at(5, pop_on(b"Hello!")) | at(12, pop_on(b"Hola", 2)) | at(20, text_service) | at(30, pop_on(b"Bye."))
    rating = pairs(b"\x01\x03Film\x0f\x20")
    source = captioned(tmp_path, first | at(45, pairs(command(0x2C))), at(0, rating) | at(25, pop_on(b"Salut ")))
    report = convert(source)
    assert clips.play(report.output).lines == [(0.4, 0.96, b"Hello!"), (1.36, 0.44, b"Bye.")]
    assert [re.search(r"channel (\w+)", each)[1] for each in report.warnings] == ["CC2", "T1", "CC3"]
    with pytest.raises(VidinterpError, match="CC2"):
        convert(source, strict=True)


def test_a_caption_sent_whole_with_one_picture_shows_with_it(convert, tmp_path):
    source = captioned(tmp_path, {10: b"\xfc".join(pop_on(b"All at once.")), 20: pairs(command(0x2C))[0]})
    assert clips.play(convert(source).output).lines == [(0.4, 0.4, b"All at once.")]


def test_quicktimes_track_of_captions_becomes_text(convert, tmp_path):
    scc = f"Scenarist_SCC V1.0\n\n00:00:00:00\t{b''.join(pop_on(b'Hello!')).hex(' ', 2)}\n\n00:00:01:00\t942c\n"

    def add(output, _):
        stream = output.add_stream_from_template(captions.streams[0], opaque=True)
        for packet in (packets := [each for each in captions.demux() if each.size]):
            packet.stream, packet.dts, packet.duration = stream, packet.pts, 500
        return packets

    with av.open(io.BytesIO(scc.encode()), format="scc") as captions:
        source = clips.write(tmp_path / "in.mov", clips.numbered(40), extra=add)
    assert clips.play(convert(source).output).lines == [(0, 1.0, b"Hello!")]


def test_captions_with_no_text_make_no_track(convert, tmp_path):
    report = convert(captioned(tmp_path, at(5, pairs(command(0x2C)))))
    assert clips.play(report.output).codecs == ["ffv1"] and not report.warnings
    report = convert(captioned(tmp_path, at(5, pop_on(b"Hola", 2))))
    assert clips.play(report.output).codecs == ["ffv1"] and "its text is in CC2" in report.warnings[0]


@pytest.mark.parametrize("b_pictures", ["0", "2"])
def test_a_dvds_captions_are_spread_over_their_gop(convert, tmp_path, b_pictures):
    sent = at(16, pop_on(b"Stop")) | at(21, pop_on(b"Wait")) | at(40, pairs(command(0x2C)))
    options = {"g": "15", "bf": b_pictures, "sc_threshold": "1000000000"}
    source = clips.write(tmp_path / "in.m2v", clips.numbered(50), "mpeg2video", clips.NTSC, options=options)
    data, *gops = source.read_bytes().split(GOP)
    first = 0
    for gop in gops:
        frames = gop.count(PICTURE)
        words = b"".join(b"\xff" + sent.get(first + n, PADDING) + b"\xfe" + PADDING for n in range(frames))
        data += GOP + gop[:4] + b"\0\0\1\xb2CC\x01\xf8" + bytes([0x80 | frames << 1]) + words + gop[4:]
        first += frames
    source.write_bytes(data)
    assert clips.play(convert(source).output).lines == [(0.67, 0.17, b"Stop"), (0.83, 0.5, b"Wait")]
