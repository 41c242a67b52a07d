"""One thread's speed against the peers and the targets: python -m benchmarks.speed"""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

import cv2
import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from benchmarks.clip import planned_clip
from benchmarks.tables import table
from vidinterp import double, resize
from vidinterp._measure.bench import COPY, OPENCV, SWSCALE, frame_calls, kernel_calls, sample_picture
from vidinterp._measure.timing import alternate
from vidinterp._measure.whole_runs import timed
from vidinterp._media.picture import Picture
from vidinterp._methods.neural_weights import read_network
from vidinterp._methods.table import METHODS
from vidinterp._planning.plan import Plan

ONNX = "ONNX Runtime"
LOOPS = 400
TARGETS = [  # level, contestant, peer, at most
    ("kernel", "median", OPENCV, 0.4),
    ("kernel", "inverse-gradient", OPENCV, 0.7),
    ("resize", "median", OPENCV, 0.8),
    ("frame", "median", SWSCALE, 0.9),
    ("frame", "inverse-gradient", SWSCALE, 1.25),
    ("frame", "neural", SWSCALE, 7),
    ("frame", "neural-hq", SWSCALE, 60),
    ("kernel", "neural", ONNX, 0.4),
    *(("kernel", f"smooth-{kind}", "median", 10) for kind in ("mean", "median", "probability")),
    ("kernel", "rank", "median", 100),
    ("kernel", "nledi", "median", 3000),
]


def onnx_call(luma: np.ndarray) -> Callable[[], object]:
    """The same weights, on one thread. It is spared the padding, the last sum and the pixel shuffle."""
    layers, nodes, constants, name = read_network("neural"), [], {}, "levels"
    for index, layer in enumerate(layers):
        constants |= {f"w{index}": layer.weight, f"b{index}": layer.bias}
        nodes.append(helper.make_node("Conv", [name, f"w{index}", f"b{index}"], [name := f"sum{index}"]))
        if layer is not layers[-1]:
            constants[f"s{index}"] = layer.slope[:, None, None]
            nodes.append(helper.make_node("PRelu", [name, f"s{index}"], [name := f"active{index}"]))
    levels = np.pad(luma, len(layers) + 1, mode="edge").astype(np.float32)[None, None] - 128
    ends = (
        [helper.make_tensor_value_info(*each)]
        for each in (("levels", TensorProto.FLOAT, levels.shape), (name, TensorProto.FLOAT, None))
    )
    graph = helper.make_graph(
        nodes,
        "neural",
        *ends,
        [numpy_helper.from_array(value.astype(np.float32), key) for key, value in constants.items()],
    )
    model, options = (
        helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)]),
        onnxruntime.SessionOptions(),
    )
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    session = onnxruntime.InferenceSession(model.SerializeToString(), options, ["CPUExecutionProvider"])
    difference = double(luma, "neural")[::2, ::2] - (luma + session.run(None, {"levels": levels})[0][0, 0])
    assert difference.std() < 0.5, "the two do not run the same network"
    return lambda: session.run(None, {"levels": levels})


def ffmpeg_scalers(plan: Plan, picture: Picture) -> list[tuple[str, float, float]]:
    """The `ffmpeg` command's own scalers on one looped frame, less the loop alone, in turn with ours."""
    scalers = {"": "null", "swscale": "scale={}:{}:flags=lanczos", "zimg": "zscale={}:{}:filter=lanczos"}
    ours, times = frame_calls(plan, picture, [METHODS["median"]])["median"], {name: [] for name in [*scalers, "median"]}
    for _ in range(5):
        for name, scaler in scalers.items():
            graph = f"loop={LOOPS}:1,{scaler.format(*plan.size)}"
            command = ["ffmpeg", "-nostdin", "-filter_threads", "1", "-i", str(plan.input.paths[0]), "-vf", graph]
            times[name].append(
                timed(
                    [*command, "-fps_mode", "passthrough", "-frames:v", str(LOOPS), "-f", "null", "-"],
                    subprocess.DEVNULL,
                )[0]
                / LOOPS
            )
        times["median"].append(median(alternate({"": ours}, 0.5)[""]))
    costs = {name: median(times[name]) - median(times[""]) for name in ("swscale", "zimg")}
    return [(name, 1000 * cost, median(times["median"]) / cost) for name, cost in costs.items()]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        plan = planned_clip(Path(folder), 2, "out.y4m")
        picture, methods = sample_picture(plan), list(METHODS.values())
        luma = np.ascontiguousarray(plan.picture.mapping(picture).planes(picture)[0])
        calls = {
            "kernel": kernel_calls(plan, picture, methods) | {ONNX: onnx_call(luma)},
            "frame": frame_calls(plan, picture, methods),
            "resize": {
                "median": lambda: resize(luma, plan.size),
                OPENCV: lambda: cv2.resize(luma, plan.size, interpolation=cv2.INTER_CUBIC),
            },
        }
        ms = {
            level: {name: 1000 * median(times) for name, times in alternate(each, 1.0).items()}
            for level, each in calls.items()
        }
        rows = ([name, *(ms[level].get(name, "") for level in ms)] for name in [*METHODS, OPENCV, ONNX, SWSCALE, COPY])
        table("Median milliseconds, 720x480 in", ["", "`double`", "Whole frame to 1080p", "`resize` to 1080p"], rows)
        ratios = ((level, name, peer, ms[level][name] / ms[level][peer], limit) for level, name, peer, limit in TARGETS)
        table("As a share of the peer's time", ["Level", "Method", "Peer", "Share", "At most"], ratios)
        table(
            "Lanczos in the ffmpeg command", ["Scaler", "ms", "Share that median takes"], ffmpeg_scalers(plan, picture)
        )


if __name__ == "__main__":
    main()
