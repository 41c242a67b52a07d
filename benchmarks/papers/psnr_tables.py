"""Table 1 of the median paper, and Table 1 of the nonlocal edge-directed paper."""

from __future__ import annotations

from pathlib import Path

from benchmarks.papers.protocol import Pictures, draw, restored, score
from benchmarks.tables import table

# The border that matches the paper's baseline, then its bilinear and its own method.
MEDIAN = {
    "lena": (4, 33.41, 33.62),
    "boat": (0, 29.15, 29.27),
    "peppers": (0, 31.48, 31.74),
    "cap": (4, 33.37, 33.50),
    "plane": (4, 30.12, 30.49),
}
# Bilinear, NEDI and NLEDI.
EDGE_DIRECTED = {
    "cameraman": (25.5137, 25.4395, 25.9197),
    "lena": (33.4353, 33.7021, 34.3756),
    "bike": (25.6324, 25.6865, 26.3787),
    "plane": (30.1370, 28.7327, 30.8878),
}


def run(pictures: Pictures, out: Path) -> None:
    rows = []
    for name, (border, *paper) in MEDIAN.items():
        ours = [score(restored(pictures[name], method), pictures[name], border) for method in ("bilinear", "median")]
        rows.append([name.title(), paper[0], ours[0], paper[1], ours[1], paper[1] - paper[0], ours[1] - ours[0]])
    table("median: PSNR", ["", "Bilinear, paper", "ours", "Median, paper", "ours", "Gain, paper", "ours"], rows)
    rows = []
    for name, paper in EDGE_DIRECTED.items():
        ours = [score(restored(pictures[name], method), pictures[name]) for method in ("bilinear", "nedi", "nledi")]
        rows.append([name.title(), *(each[index] - each[0] for index in (1, 2) for each in (paper, ours))])
    table("nedi and nledi: gain over bilinear", ["", "NEDI, paper", "ours", "NLEDI, paper", "ours"], rows)
    truth = pictures["bike"][150:270, 300:420]
    draw(
        out / "edges.png",
        [
            {"original": truth}
            | {each: restored(truth, each) for each in ("bilinear", "median", "nedi", "nledi", "rank")}
        ],
    )
