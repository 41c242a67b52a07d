"""Open what the preview shows: a camera, another FFmpeg device, a stream or a file."""

from __future__ import annotations

import errno
import re
import sys
from dataclasses import dataclass

import av
from av.device import enumerate_input_devices

from vidinterp._errors import OptionError, VidinterpError, reason
from vidinterp._media.opening.input import Input
from vidinterp._media.opening.source import Source, open_container

CAMERA_FORMAT = {"darwin": "avfoundation", "win32": "dshow"}.get(sys.platform, "v4l2")
SD_SIZE, USUAL_RATE = "640x480", "30"
PATIENCE = 5.0  # seconds without data
QUICK_PROBE = {"analyzeduration": "300000", "fpsprobesize": "0"}  # whatever is probed is lag
REMEDIES = {
    errno.EBUSY: "close the program that is using it",
    errno.EACCES: "allow access to it (on Linux, join the group video)",
    errno.EPERM: "allow access to it in the system's privacy settings",
}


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
        raise VidinterpError(
            f"cannot list the cameras here ({reason(error)}); try the numbers 0, 1 and so on"
        ) from error
    prefix = "video=" if CAMERA_FORMAT == "dshow" else ""
    return [(prefix + each.name, each.description) for each in devices if "video" in (each.media_types or ["video"])]


def open_source(request: Request, given: Input) -> Source:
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
        wishes = [
            wish | options
            for wish in (
                {"video_size": SD_SIZE, "framerate": USUAL_RATE},
                {"video_size": SD_SIZE},
                {"framerate": USUAL_RATE},
                {},
            )
        ]
    for wish in wishes:
        try:
            container = open_container(
                target, format=input_format, container_options=QUICK_PROBE | wish, timeout=PATIENCE
            )
            return Source(container, name)
        except (OSError, av.FFmpegError) as error:
            failure = error
    if isinstance(failure, av.ExitError):
        raise silence(name) from failure
    usual = "see `vidinterp preview --list`" if request.is_camera else "check the address, and that it is running"
    if options:
        usual += ", or leave out --capture-size and --fps"
    raise VidinterpError(
        f"cannot open {name}: {reason(failure)}; {REMEDIES.get(failure.errno or 0, usual)}"
    ) from failure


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
