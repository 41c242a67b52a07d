"""Gather the licence of everything in a bundle. A part whose licence is not found stops the build."""

from __future__ import annotations

import re
import shutil
import subprocess
import zipfile
from collections.abc import Iterable, Iterator
from importlib.metadata import distributions
from pathlib import Path
from typing import NamedTuple

import conda

NOTICE = Path(__file__).with_name("NOTICE.txt")
LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
REPOSITORY = re.compile(r"https?://github\.com/[\w.-]+/[\w.-]+")
PUBLIC_DOMAIN = ("blessing",)  # SQLite's

# PyAV's wheels hold these libraries without their licences. conda-forge's package of each has the text.
IN_PYAV = {
    "ffmpeg": r"av(codec|device|filter|format|util)|sw(resample|scale)",
    "x264": "x264",
    "x265": "x265",
    "svt-av1": "SvtAv1Enc",
    "dav1d": "dav1d",
    "libvpx": "vpx",
    "libopus": "opus",
    "libwebp-base": "webp|webpmux|sharpyuv",
    "libvpl": "vpl",
    "freetype": "freetype",
    "fribidi": "fribidi",
    "harfbuzz": "harfbuzz",
    "gnutls": "gnutls",
    "gmp": "gmp",
    "nettle": "nettle|hogweed",
    "libtasn1": "tasn1",
    "libunistring": "unistring",
    "alsa-lib": "asound",
    "libdrm": "drm",
    "libxcb": "xcb",
    "xorg-libxau": "Xau",
    "libiconv": "iconv",
    "libzlib": "z",
    "libgcc": r"gcc_s_seh|stdc\+\+",
    "libwinpthread": "winpthread",
}
ONLY_FOR_WINDOWS = {"libwinpthread"}
INSIDE_FFMPEG = ("lame", "libass")  # linked into its own libraries


class Part(NamedTuple):
    name: str
    licence: str
    source: str
    texts: dict[str, bytes]  # by file name


class StandardText(NamedTuple):
    """For a part that conda-forge lacks: its licence's key in ScanCode's database."""

    key: str
    licence: str
    holder: str
    source: str


STANDARD_TEXTS = {
    "vmaf": StandardText("bsd-plus-patent", "BSD-2-Clause-Patent", "Netflix, Inc.", "https://github.com/Netflix/vmaf"),
    "unibreak": StandardText("zlib", "Zlib", "Wu Yongwei and others", "https://github.com/adah1972/libunibreak"),
    "DejaVuSans": StandardText("dejavu-font", "Bitstream-Vera", "Bitstream, Inc.", "https://dejavu-fonts.github.io"),
}


def gather(folder: Path, runtime: list[conda.Package], site: Path, python: Path, scratch: Path) -> None:
    """`runtime` is what makes the bundle's Python, `site` has its wheels, and `python` is one that runs here."""
    packages, others = libraries_without_licences(site)
    libraries = conda.create(scratch / "libraries", packages - ONLY_FOR_WINDOWS, alone=True)
    if wanted := packages & ONLY_FOR_WINDOWS:
        libraries += conda.create(scratch / "windows libraries", wanted, "win-64", alone=True)
    parts = [
        *(_of_package(each, f"{each.name} {each.version}") for each in runtime),
        *_of_wheels(site),
        *(_of_package(each, f"{each.name} in av") for each in libraries),
        *_of_standard_texts(others, python, scratch),
    ]
    lines = []
    for part in sorted(parts, key=lambda part: part.name.lower()):
        if not part.texts and part.licence not in PUBLIC_DOMAIN:
            raise SystemExit(f"error: no licence was found for {part.name}; see {__file__}")
        for name, text in part.texts.items():
            (path := folder / part.name / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text)
        lines.append(f"{part.name}\n    {part.licence or 'see its folder'}\n    {part.source}".rstrip())
    shutil.copy(folder / "ffmpeg in av" / "COPYING.GPLv3", folder / "GPL-3.0.txt")
    (folder / "README.txt").write_text(NOTICE.read_text() + "\n" + "\n".join(lines) + "\n", encoding="utf-8")


def libraries_without_licences(site: Path) -> tuple[set[str], set[str]]:
    """Those that conda-forge has, and the others."""
    packages, others = set(INSIDE_FFMPEG), {"DejaVuSans" for _ in site.glob("cv2/qt/fonts/DejaVu*")}
    for library in (site / "av.libs").iterdir():
        name = library.name.removeprefix("lib").partition("-")[0]
        if name in STANDARD_TEXTS:
            others.add(name)
        elif found := [package for package, names in IN_PYAV.items() if re.fullmatch(names, name)]:
            packages.update(found)
        else:
            raise SystemExit(f"error: PyAV now brings {library.name}; add its licence to {__file__}")
    return packages, others


def _of_package(package: conda.Package, name: str) -> Part:
    return Part(name, package.licence, package.home, {each.name: each.read_bytes() for each in package.licence_files})


def _of_wheels(site: Path) -> Iterator[Part]:
    for wheel in distributions(path=[str(site)]):
        about = wheel.metadata
        files = [each for each in wheel.files or () if each.parts[0].endswith(".dist-info")]
        texts = {
            "/".join(part for part in each.parts[1:] if part != "licenses"): each.read_binary()
            for each in files
            if LICENCE_FILE.search(str(each))
        }
        links = " ".join([about.get("Home-page", ""), *about.get_all("Project-URL", [])])
        source = next(iter(REPOSITORY.findall(links) or re.findall(r"https?://\S+", links)), "")
        licence = about.get("License-Expression") or about.get("License", "").partition("\n")[0]
        yield Part(f"{about['Name']} {wheel.version}", licence, source, texts)


def _of_standard_texts(names: Iterable[str], python: Path, scratch: Path) -> Iterator[Part]:
    subprocess.run([python, "-m", "pip", "download", "-q", "--no-deps", "-d", scratch, "licensedcode-data"], check=True)
    with zipfile.ZipFile(next(scratch.glob("licensedcode_data-*.whl"))) as database:
        for name in names:
            standard = STANDARD_TEXTS[name]
            entry = database.read(f"licensedcode/data/licenses/{standard.key}.LICENSE")
            _, _, text = entry.split(b"---\n", 2)  # it begins with a header
            notice = f"Copyright (c) {standard.holder}\n".encode()
            yield Part(name, standard.licence, standard.source, {"LICENSE": notice + text})
