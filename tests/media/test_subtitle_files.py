"""Subtitle files as people type them, read without converting a video."""

from fractions import Fraction

import pytest
from av.stream import Disposition

from vidinterp import VidinterpError
from vidinterp._media.tracks.sidecars import find_sidecars, name_tags, passed_over
from vidinterp._media.tracks.subtitle_file import SubtitleFile

SRT = "1\n00:00:00,200 --> 00:00:00,700\n{}\n\n2\n00:00:01,000 --> 00:00:01,500\n1984\nis a year\n"
THREE = "1\n00:00:01,000 --> 00:00:02,000\nOne\n\n2\n{}\nTwo\n\n3\n00:00:05,000 --> 00:00:06,000\nThree\n"
ONE, TWO, LAST = (1000, 2000, "One"), (3000, 4500, "Two"), (5000, 6000, "Three")


@pytest.fixture
def read(tmp_path):
    """Each track's cues by its language, and the warnings."""

    def read_file(text, name="film.srt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        with SubtitleFile(tmp_path / name, "film", Fraction(25)) as file:
            tracks = {
                track.language: [(each.pts, each.pts + each.duration, bytes(each).decode()) for each in track.packets]
                for track in file.tracks
            }
            return tracks, file.warnings

    return read_file


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: "\n\n" + text.replace("\n", " \n\n"),
        lambda text: text.replace("\n\n", "\n").replace(",200", ".2").rstrip(),
    ],
    ids=["clean", "CRLF", "CR", "blank lines", "cramped"],
)
def test_an_srt_reads_the_same_however_it_was_saved(read, encoding, saved):
    cues = [(200, 700, "Où est le cœur ? 5 €"), (1000, 1500, "1984\nis a year")]
    assert read(saved(SRT.format(cues[0][2])), encoding=encoding) == ({"": cues}, [])


@pytest.mark.parametrize(
    ("name", "encoding", "text"),
    [
        ("film.srt", "cp1251", "Привет, как дела? Всё хорошо, спасибо большое. Мы едем домой завтра утром."),
        ("film.pl.srt", "cp1250", "Zażółć gęślą jaźń"),
        ("film.srt", "cp1250", "Příliš žluťoučký kůň úpěl ďábelské ódy, řekl mi včera večer můj přítel."),
    ],
)
def test_other_legacy_text_is_detected_and_named(read, name, encoding, text):
    tracks, [warning] = read(SRT.format(text), name, encoding)
    [cues] = tracks.values()
    assert cues[0][2] == text and f"was read as {encoding}" in warning


@pytest.mark.parametrize("name", ["film.srt", "film.vtt"])
@pytest.mark.parametrize(
    "timing",
    [
        "00:00:03,000 --> 00:00:04,500",
        "00:03.000-->00:04.500",
        "0:0:3 -> 0:0:4.5",
        "00: 00: 03,000 - > 00: 00: 04,500",
        "00:00:03:000 \u2014> 00:00:04:500",
        "00:00:03,000 - 00:00:04,500",
        "00:00:03,000 --> 00:00:04,500  X1:10 X2:200 Y1:10 Y2:50",
        "00:03.000 --> 00:04.500 align:start line:10%",
    ],
)
def test_times_are_read_as_they_were_meant(read, name, timing):
    assert read(THREE.format(timing), name) == ({"": [ONE, TWO, LAST]}, [])


@pytest.mark.parametrize("name", ["film.srt", "film.vtt"])
@pytest.mark.parametrize("timing", ["00:00:O3,000 --> 00:00:04,500", "00:00:03,000 --> 00:00:0x,500", "00:03.000 -->"])
def test_a_slip_costs_one_cue_and_is_named(read, name, timing):
    tracks, [warning] = read(THREE.format(timing), name)
    assert tracks == {"": [ONE, LAST]} and "1 cue with times that cannot be read" in warning and "line 6" in warning


def test_cues_that_run_backward_or_precede_the_film_are_named(read):
    tracks, [warning] = read(THREE.format("00:00:03,000 --> 00:00:00,500"))
    assert tracks == {"": [ONE, (3000, 5000, "Two"), LAST]} and "line 6" in warning
    tracks, [warning] = read(THREE.format("-00:00:03,000 --> -00:00:01,000"))
    assert tracks == {"": [ONE, LAST]} and "before the film begins" in warning


@pytest.mark.parametrize("name", ["film.srt", "film.vtt"])
@pytest.mark.parametrize("numbered", [True, False])
def test_numbers_and_times_of_day_are_text(read, name, numbered):
    texts = ["3", "2", "Room\n101", "10:30 - 11:45", "left --> right", "1"]
    blocks = [f"{n + 1}\n" * numbered + f"00:00:0{n},000 --> 00:00:0{n},500\n{text}\n" for n, text in enumerate(texts)]
    tracks, warnings = read("\n".join(blocks), name)
    assert [cue[2] for cue in tracks[""]] == texts and not warnings


def test_webvtts_notes_and_labels_are_no_text(read):
    text = (
        "WEBVTT - a film\n\nSTYLE\n::cue { color: red }\n\nintro\n00:01.000 --> 00:02.000\nOne\n\nNOTE check\nthis\n\n"
        "the second\n00:03.000 --> 00:04.500\nTwo\n\nNOTE\nthe end\n"
    )
    assert read(text, "film.vtt") == ({"": [ONE, TWO]}, [])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("film.sub", "{25}{50}{y:i}One|more\n{75}{}Two"),
        ("film.srt", "{1}{1}50.000\r\n{50}{100}/One|more\r\n\r\n{150}{300}{c:$0000ff}Two\r\n"),
        ("film.txt", "[10][20]/One|more\n[30][60]Two\n"),
        ("film.sub", "[INFORMATION]\n\n00:00:01.00,00:00:02.00\n<i>One</i>[br]more\n\n00:00:03.00,00:00:06.00\nTwo\n"),
    ],
    ids=["MicroDVD", "MicroDVD with its own rate", "MPL2", "SubViewer"],
)
def test_older_kinds_are_known_by_their_text(read, name, text):
    assert read(text, name) == ({"": [(1000, 2000, "<i>One</i>\nmore"), (3000, 6000, "Two")]}, [])


def test_sami_gives_a_track_for_each_language(read):
    text = """<SAMI><HEAD><TITLE>A film</TITLE><STYLE TYPE="text/css"><!--
    .KRCC {Name:Korean; lang:kr-KR;} .ENCC { Name: English; lang: en-US; } --></STYLE></HEAD><BODY>
    <SYNC Start=1000><P Class=KRCC>안녕하세요<P Class=ENCC>Hello,<br>a &lt; b
    <sync start="9000"><p class=ENCC>&nbsp;
    <SYNC Start=soon><P Class=ENCC>Lost
    <SYNC Start=12000><P Class=KRCC><i>네</i></SYNC>
    </BODY></SAMI>"""
    tracks, warnings = read(text, "film.smi", "cp949")
    assert tracks == {
        "kor": [(1000, 12_000, "안녕하세요"), (12_000, 15_000, "<i>네</i>")],
        "eng": [(1000, 9000, "Hello,\na < b")],
    }
    assert "line 5" in warnings[-1]


def test_half_a_vobsub_pair_says_what_is_missing(read):
    with pytest.raises(VidinterpError, match=r"put its \.idx file beside it"):
        read("\0\0\1\xbaD", "film.sub", "latin-1")


def test_each_file_beside_a_video_is_taken_or_named_or_anothers(tmp_path):
    taken = ["film - English.srt", "film.Greek.srt", "film.director.srt", "film.idx", "film.smi", "film_de.srt"]
    named = ["film (old copy).srt", "film.cd2.srt", "film.sup"]
    for name in (*taken, *named, "film.sub", "film.txt", "film.avi", "film 2.avi", "film 2.srt", "other.srt"):
        (tmp_path / name).touch()
    assert sorted(each.name for each in find_sidecars(tmp_path, "film")) == taken
    assert sorted(each.partition(" is left out")[0] for each in passed_over(tmp_path, "film")) == named


def test_beside_a_lone_video_any_subtitle_file_is_named(tmp_path):
    for name in ("film.avi", "film.720p.mp4", "The Film (1994).srt"):
        (tmp_path / name).touch()
    [warning] = passed_over(tmp_path, "film")
    assert warning.startswith("The Film (1994).srt") and "--subtitles" in warning


@pytest.mark.parametrize(
    ("name", "tags"),
    [
        ("the.it.crowd.srt", ("", 0, "")),
        ("the.it.crowd.Greek.srt", ("gre", 0, "")),
        ("the.it.crowd.pt-BR.forced.srt", ("por", Disposition.forced, "")),
        ("the.it.crowd.en.hi.director.srt", ("eng", Disposition.hearing_impaired, "director")),
        ("another.name.hi.srt", ("hin", 0, "")),
    ],
)
def test_what_a_name_says(tmp_path, name, tags):
    language, disposition, title = name_tags(tmp_path / name, "the.it.crowd")
    assert (language, disposition, title) == (tags[0], Disposition(tags[1]), tags[2])
