"""The one list of methods. The command line, the API, the benchmarks and the tests read it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace

from vidinterp._errors import OptionError
from vidinterp._methods.method import Method, Parameter, resolve

DEFAULT_METHOD = "median"

METHODS = {
    method.name: method
    for method in (
        Method(
            "median",
            "Fastest. Follows clear edges and takes a median elsewhere.",
            "median:build",
            parameters=(
                Parameter("t1", 4, 0, 64, "differences below this many levels are smooth"),
                Parameter("t2", 3, 0, 255, "differences above this many levels may be an edge"),
            ),
        ),
        Method(
            "inverse-gradient",
            "Nearly as fast. Weighs each diagonal by how little it changes.",
            "inverse_gradient:build",
            parameters=(Parameter("position", 10000.0, 1, 1e6, "the paper's P; lower blurs along rows and columns"),),
        ),
        Method("bilinear", "Baseline. Soft."),
        Method("bicubic", "Baseline. Catmull-Rom, as most players scale."),
        Method("lanczos", "Baseline. Three lobes, the sharpest of the usual scalers."),
    )
}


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
