"""The one list of methods. The command line, the API, the benchmarks and the tests read it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace

from vidinterp._errors import OptionError
from vidinterp._methods.method import Method, Parameter, resolve

DEFAULT_METHOD = "median"

_EDGE_DIRECTED = (
    Parameter("radius", 7, 3, 15, "weights are fitted to the samples within this many output pixels"),
    Parameter("threshold", 8.0, 0, 20000, "below this variance the plain estimate is used"),
    Parameter("ridge", 16.0, 0.1, 1000, "the pull toward equal weights, in squared levels"),
)

_RESTORING = (
    Parameter("denoise", 0.9, 0, 1, "the share of the noise that is removed; lower keeps grain"),
    Parameter("tape", 0, 0, 1, "1 restores as tape, with the repairs below; 0 as digital video", is_measured=True),
    Parameter("chroma_down", 0.0, -16, 16, "colour lies this many lines too low", is_measured=True),
    Parameter("chroma_right", 0.0, -20, 20, "colour lies this many pixels too far right", is_measured=True),
    Parameter("equalise", 0.0, 0, 1.5, "the strength of the filter against softness and halos", is_measured=True),
    Parameter("dropouts", 0, 0, 1, "1 fills the streaks of lost signal", is_measured=True),
    Parameter("jitter", 0, 0, 1, "1 straightens wavering lines", is_measured=True),
)

METHODS = {
    method.name: method
    for method in (
        Method(
            "median",
            "Fast. Follows clear edges and takes a median elsewhere.",
            "median:build",
            sharpens_noise=True,
            banded=True,
            parameters=(
                Parameter("t1", 4, 0, 64, "differences below this many levels are smooth"),
                Parameter("t2", 3, 0, 255, "differences above this many levels may be an edge"),
            ),
        ),
        Method(
            "inverse-gradient",
            "Nearly as fast. Weighs each diagonal by how little it changes.",
            "inverse_gradient:build",
            banded=True,
            parameters=(Parameter("position", 10000.0, 1, 1e6, "the paper's P; lower blurs along rows and columns"),),
        ),
        Method(
            "neural",
            "Visibly sharper and cleaner, and still real time. A small learned network.",
            "neural:build",
            finish="plain",
            slow=True,
            weights=("neural",),
            arguments={"network": "neural"},
        ),
        Method(
            "neural-hq",
            "Sharper still, from one frame alone. A larger learned network.",
            "neural:build",
            finish="plain",
            slow=True,
            weights=("neural-hq",),
            arguments={"network": "neural-hq"},
        ),
        Method(
            "restore",
            "The best picture from discs and tapes. Rebuilds lines and removes noise with the frames around each.",
            "restore.restorer:Restorer",
            finish="plain",
            parameters=_RESTORING,
            slow=True,
            before=3,
            after=3,
            takes_fields=True,
            then="neural",
            weights=("restore-fields", "restore-frames", "restore-tape-fields", "restore-tape-frames"),
        ),
        Method(
            "restore-fast",
            "Most of restore's gain in a fraction of its time. Smaller networks, and fewer frames around each.",
            "restore.restorer:Restorer",
            finish="plain",
            parameters=_RESTORING,
            slow=True,
            before=2,
            after=2,
            takes_fields=True,
            then="neural",
            weights=tuple(f"restore-fast-{kind}" for kind in ("fields", "frames", "tape-fields", "tape-frames")),
            arguments={"fast": 1},
        ),
        Method(
            "smooth-mean",
            "Soft. Averages as it enlarges.",
            "smoothing:build_mean",
            finish="soft",
            banded=True,
        ),
        Method(
            "smooth-median",
            "Soft, and hides specks. Takes medians as it enlarges.",
            "smoothing:build_median",
            finish="soft",
            banded=True,
        ),
        Method(
            "smooth-probability",
            "For noise of unknown kind. Trusts the pixels near the local mean.",
            "smoothing:build_probability",
            finish="soft",
            banded=True,
            parameters=(Parameter("weight", 1.5, 0.1, 100, "how much more a pixel counts than its neighbours"),),
        ),
        Method(
            "nedi",
            "Slow. Fits each pixel's weights to the edges around it.",
            "edge_directed:build",
            parameters=_EDGE_DIRECTED,
            slow=True,
        ),
        Method(
            "nledi",
            "Slowest. As nedi, learning most from places that look alike.",
            "edge_directed:build",
            parameters=(
                *_EDGE_DIRECTED,
                Parameter("window", 3, 1, 3, "places are compared out to this many output pixels"),
                Parameter("h", 8.0, 1, 1000, "a difference of this many levels divides a place's weight by e"),
            ),
            slow=True,
        ),
        Method(
            "rank",
            "Picks among the neighbours by a table that train-rank can learn from your pictures.",
            "rank:build",
            slow=True,
            weights=("rank",),
            model_reader="rank_model:read_model",
        ),
        Method("bilinear", "Baseline. Soft."),
        Method("bicubic", "Baseline. Catmull-Rom, as most players scale."),
        Method("lanczos", "Baseline. Three lobes, the sharpest of the usual scalers."),
    )
}
# What a reader must supply so that any method may be chosen.
WIDEST_WINDOW = max(each.before for each in METHODS.values()), max(each.after for each in METHODS.values())


def choose(
    method: str | Method,
    params: Mapping[str, object] | None = None,
    model: str | os.PathLike[str] | None = None,
) -> Method:
    """The named method, with the user's parameters and model checked and bound to it."""
    if not isinstance(method, Method):
        if not isinstance(method, str) or method not in METHODS:
            raise OptionError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
        method = METHODS[method]
    known = {parameter.name: parameter for parameter in method.parameters}
    arguments = dict(method.arguments)
    for name, value in (params or {}).items():
        if name not in known:
            remedy = f"it has {', '.join(known)}" if known else "it has none"
            raise OptionError(f"{method.name} has no parameter {name!r}; {remedy}")
        arguments[name] = known[name].parse(value)
    if model is not None:
        if not method.model_reader:
            takers = " or ".join(name for name, each in METHODS.items() if each.model_reader)
            raise OptionError(f"{method.name} takes no model; use the method {takers}")
        arguments["model"] = resolve(method.model_reader)(model)
    return replace(method, arguments=arguments)
