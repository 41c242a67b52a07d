"""vidinterp methods"""

from __future__ import annotations

from dataclasses import asdict

from vidinterp._cli.messages import print_json, print_table
from vidinterp._cli.options import Json
from vidinterp._methods.table import DEFAULT_METHOD, METHODS

FOR_TAPES = "For tapes and discs, `vidinterp restore FOLDER --out LIBRARY` chooses the method and all else for you."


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
            (
                method.name,
                f"{method.summary} The default of upscale and batch."
                if method.name == DEFAULT_METHOD
                else method.summary,
            )
        )
        for each in method.parameters:
            setting = each.name if each.is_measured else f"{each.name}={each.default:g}"
            limits = f"{each.lowest:g} to {each.highest:g}{'; measured unless set' * each.is_measured}"
            rows.append(("", f"  --param {setting}: {each.meaning} ({limits})"))
    print_table(rows, words=2)
    print(f"\n{FOR_TAPES}")
