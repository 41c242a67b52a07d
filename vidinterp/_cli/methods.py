"""vidinterp methods"""

from __future__ import annotations

from dataclasses import asdict

from vidinterp._cli.messages import print_json, print_table
from vidinterp._cli.options import Json
from vidinterp._methods.table import DEFAULT_METHOD, METHODS


def methods(as_json: Json = False) -> None:
    """List the methods, what each is for, and their parameters."""
    if as_json:
        listed = [
            {"name": each.name, "summary": each.summary, "parameters": list(map(asdict, each.parameters))}
            for each in METHODS.values()
        ]
        print_json({"default": DEFAULT_METHOD, "methods": listed})
        return
    rows = []
    for method in METHODS.values():
        rows.append(
            (method.name, f"{method.summary} The default." if method.name == DEFAULT_METHOD else method.summary)
        )
        for each in method.parameters:
            rows.append(
                ("", f"  --param {each.name}={each.default:g}: {each.meaning} ({each.lowest:g} to {each.highest:g})")
            )
    print_table(rows, words=2)
