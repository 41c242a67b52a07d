"""x264's settings for a restored picture, against those for any enlarged one: python -m benchmarks.encoding CLIP

CLIP is a few seconds of SD video. It is restored once, and each encoding is scored against that.
"""

from __future__ import annotations

import argparse
import io
import tempfile
import time
from pathlib import Path
from statistics import fmean

import av

import vidinterp
from benchmarks.material import luma
from benchmarks.tables import table
from vidinterp._measure.scores import psnr, vmaf
from vidinterp._media.writing.codecs import H264
from vidinterp._planning.encoder_plan import FOR_ENLARGED, FOR_RESTORED

SETTINGS = {"Enlarged": FOR_ENLARGED, "Restored": FOR_RESTORED}
EVERY = 5  # one frame in so many is scored


class TimedEncoder:
    """On one thread, so that this process's CPU time is all its own."""

    def __init__(self, settings: dict[str, str], source: av.VideoStream) -> None:
        self.file, self.seconds = io.BytesIO(), 0.0
        self._output = av.open(self.file, "w", "mp4")
        options = H264.options | settings | {"threads": "1"}
        self._stream = self._output.add_stream(
            H264.encoder, source.average_rate, options, width=source.width, height=source.height
        )

    def encode(self, frame: av.VideoFrame | None) -> None:
        """None ends the file."""
        began = time.process_time()
        self._output.mux(self._stream.encode(frame))
        self.seconds += time.process_time() - began
        if frame is None:
            self._output.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip", type=Path)
    with tempfile.TemporaryDirectory() as folder:
        report = vidinterp.upscale(parser.parse_args().clip, Path(folder, "restored.y4m"), method="restore-fast")
        with av.open(report.output) as restored:
            encoders = [TimedEncoder(each[H264.name], restored.streams.video[0]) for each in SETTINGS.values()]
            truths = []
            for number, frame in enumerate(restored.decode(video=0)):
                frame.pict_type = av.video.frame.PictureType.NONE
                if number % EVERY == 0:
                    truths.append(luma(frame).copy())
                for encoder in encoders:
                    encoder.encode(frame)
    rows = []
    for name, encoder in zip(SETTINGS, encoders, strict=True):
        encoder.encode(None)
        with av.open(io.BytesIO(encoder.file.getvalue())) as coded:
            lumas = [luma(frame) for number, frame in enumerate(coded.decode(video=0)) if number % EVERY == 0]
        shares = encoder.seconds / encoders[0].seconds, len(encoder.file.getvalue()) / len(encoders[0].file.getvalue())
        rows.append([name, *shares, fmean(map(psnr, lumas, truths)), vmaf(lumas, truths, consecutive=False)])
    table("Against the first row", ["Settings for", "Time", "Size", "Luma, dB", "VMAF"], rows)


if __name__ == "__main__":
    main()
