"""Open what the preview shows: a camera, another FFmpeg device, a stream or a file."""

from __future__ import annotations

import errno
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass

import av
from av.device import enumerate_input_devices

from vidinterp._errors import OptionError, VidinterpError, reason
from vidinterp._live import v4l2
from vidinterp._media.opening.choice import declared_size
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source, open_container
from vidinterp._media.ticks import fraction

Mode = dict[str, str]

CAMERA_FORMAT = {"darwin": "avfoundation", "win32": "dshow"}.get(sys.platform, "v4l2")
SD_SIZE, USUAL_RATE = "640x480", "30"
PATIENCE = 5.0  # seconds without data
QUICK_PROBE = {"analyzeduration": "300000", "fpsprobesize": "0"}  # whatever is probed is lag
REMEDIES = {
    errno.EBUSY: "close the program that is using it",
    errno.EACCES: "allow access to it (on Linux, join the group video)",
    errno.EPERM: "allow access to it in the system's privacy settings",
}
# macOS and Windows give EIO for a camera that is busy, forbidden, or lacks the mode.
VAGUE = "close any program that is using it, and allow access to it in the system's privacy settings"
OTHER_RATES = "25", "60", "50", "24", "20", "15"  # AVFoundation takes only a mode's own highest rate


@dataclass(frozen=True)
class Request:
    source: str
    input_format: str | None = None
    size: tuple[int, int] | None = None
    fps: float | None = None

    @property
    def is_camera(self) -> bool:
        if self.input_format:
            return self.input_format in (CAMERA_FORMAT, "video4linux2")
        return self.source.isdecimal() or self.source.startswith(("/dev/video", "/dev/v4l/", "video="))

    @property
    def is_file(self) -> bool:
        return not (self.input_format or self.is_camera or re.match(r"[a-z][a-z0-9+]+://", self.source))


def list_cameras() -> list[tuple[str, str]]:
    """What to give as SOURCE, and the camera's description."""
    try:
        devices = enumerate_input_devices(CAMERA_FORMAT)
    except (ValueError, OSError, av.FFmpegError) as error:
        if CAMERA_FORMAT == "dshow" and getattr(error, "errno", None) == errno.EIO:  # how it says that there are none
            return []
        raise VidinterpError(
            f"cannot list the cameras here ({reason(error)}); try the numbers 0, 1 and so on"
        ) from error
    prefix = "video=" if CAMERA_FORMAT == "dshow" else ""
    return [
        (prefix + each.name, each.description)
        for each in devices
        if "video" in (each.media_types or ["video"]) and (CAMERA_FORMAT != "v4l2" or v4l2.captures(each.name))
    ]


def open_source(request: Request, given: Input, note: Callable[[str], None]) -> Source:
    chosen = {
        "video_size": request.size and "{}x{}".format(*request.size),
        "framerate": request.fps and f"{request.fps:g}",
    }
    options = {key: value for key, value in chosen.items() if isinstance(value, str)}
    if request.is_file:
        if options:
            raise OptionError("--capture-size and --fps are for cameras and devices; leave them out for a file")
        return Source.open(given)
    if request.input_format and not _reads(request.input_format):
        raise OptionError(f"FFmpeg here has no input format {request.input_format!r}; try {CAMERA_FORMAT} or lavfi")
    name, target, input_format, wishes = request.source, request.source, request.input_format, [options]
    if request.is_camera:
        name, target, input_format = f"camera {name}", _camera_address(name), CAMERA_FORMAT
        wishes = _camera_modes(target, options)
    for wish in wishes:
        try:
            source = _open(target, input_format, wish, name)
            return (
                _without_substitute(source, target, wish, note)
                if request.is_camera and CAMERA_FORMAT == "v4l2"
                else source
            )
        except (OSError, av.FFmpegError) as error:
            failure = error
    if isinstance(failure, av.ExitError):
        raise silence(name) from failure
    usual = "see `vidinterp preview --list`" if request.is_camera else "check the address, and that it is running"
    if request.is_camera and CAMERA_FORMAT != "v4l2" and failure.errno == errno.EIO:
        usual = f"{VAGUE}, or {usual}"
    if options:
        usual += ", or leave out --capture-size and --fps"
    raise VidinterpError(
        f"cannot open {name}: {reason(failure)}; {REMEDIES.get(failure.errno or 0, usual)}"
    ) from failure


def _open(target: str, input_format: str | None, wish: Mode, name: str) -> Source:
    return Source(
        open_container(target, format=input_format, container_options=QUICK_PROBE | wish, timeout=PATIENCE), name
    )


def _camera_modes(target: str, insisted: Mode) -> list[Mode]:
    if CAMERA_FORMAT == "v4l2" and (size := v4l2.television_size(target)):
        return [{"video_size": size} | insisted]
    rates = (USUAL_RATE, *(OTHER_RATES if CAMERA_FORMAT == "avfoundation" else ()), "")
    modes = ({"video_size": size, "framerate": rate} | insisted for size in (SD_SIZE, "") for rate in rates)
    distinct = dict.fromkeys(tuple(item for item in mode.items() if item[1]) for mode in modes)
    return list(map(dict, distinct))


def _without_substitute(source: Source, target: str, wish: Mode, note: Callable[[str], None]) -> Source:
    """V4L2 gives the nearest that it has, raw if it can, though most webcams reach their best modes only in MJPEG."""
    if _substitute(source, wish):
        source.close()
        for mode in (wish | {"input_format": "mjpeg"}, wish):
            try:
                source = _open(target, CAMERA_FORMAT, mode, source.name)
            except (OSError, av.FFmpegError):
                if mode is wish:
                    raise
                continue
            if mode is wish or not _substitute(source, wish):
                break
            source.close()
    if given := _substitute(source, wish):
        note(f"warning: {source.name} has no mode {' at '.join(wish.values())}, and gives {given}")
    return source


def _substitute(source: Source, wish: Mode) -> str:
    """What it gives, if that is not what was asked for."""
    size, rate = "{}x{}".format(*declared_size(source.video)), float(fraction(source.video.average_rate))
    is_right = wish.get("video_size", size) == size and (
        not rate or abs(float(wish.get("framerate", rate)) / rate - 1) < 0.02
    )
    return "" if is_right else f"{size} at {rate:.4g}"


def silence(name: str) -> VidinterpError:
    return VidinterpError(f"{name} sent no picture for {PATIENCE:g} s; check its cable or connection")


def _reads(input_format: str) -> bool:
    try:
        return av.ContainerFormat(input_format, "r").is_input
    except ValueError:
        return False


def _camera_address(source: str) -> str:
    if not source.isdecimal():
        return source
    if CAMERA_FORMAT == "dshow":  # which knows cameras only by name
        cameras = list_cameras()
        return cameras[int(source)][0] if int(source) < len(cameras) else source
    return f"{source}:none" if CAMERA_FORMAT == "avfoundation" else f"/dev/video{source}"
