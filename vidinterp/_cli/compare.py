"""vidinterp compare"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vidinterp._cli.messages import print_json, print_table, say
from vidinterp._cli.options import Json, Methods, Quiet, chosen_methods, takes_options
from vidinterp._cli.progress import COMPILING
from vidinterp._options import Options


@takes_options(
    "size", "sharpness", "aspect", "crop", "start", "duration", "deinterlace", "title", "program", "overwrite"
)
def compare(
    source: Annotated[Path, Argument(metavar="INPUT", readable=False, help="A video.")],
    *,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The page.  [default: <stem>.compare.html beside the input]")
    ] = None,
    reference: Annotated[Path | None, Option(metavar="FILE", help="The same clip in HD, to score against.")] = None,
    methods: Methods = None,
    frames: Annotated[int, Option(metavar="N", min=1, max=50, help="How many frames to sample.")] = 4,
    options: Options,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Show the methods on your own clip, as one HTML page."""
    chosen = chosen_methods(methods)
    from vidinterp._kernels.jit import on_compiling
    from vidinterp._measure import compare, page
    from vidinterp._media.writing.destination import Destination, check_destination, writing

    note = (lambda _: None) if quiet else say
    out = out or source.parent / f"{source.stem}.compare.html"
    if source.is_file():  # otherwise the input is the fault to name
        check_destination(out, [source, reference or source], overwrite=options.overwrite)
    with on_compiling(lambda: note(COMPILING)):
        comparison = compare.compare(source, reference, chosen, options, frames, note)
    with writing(out), Destination(out, overwrite=options.overwrite) as destination:
        destination.temporary.write_bytes(page.render(comparison).encode())
        for warning in destination.publish():
            say(f"warning: {warning}")
    if as_json:
        print_json({"output": destination.output} | page.figures(comparison))
    elif not quiet and not reference:
        print_table([("method", "fps"), *((each.method, f"{each.fps:.0f}") for each in comparison.results)])
    elif not quiet:
        rows = [
            (
                each.method,
                f"{each.psnr:.2f}",
                f"{each.ssim:.4f}",
                "" if each.vmaf is None else f"{each.vmaf:.1f}",
                f"{each.fps:.0f}",
            )
            for each in comparison.results
        ]
        print_table([("method", "PSNR", "SSIM", "VMAF", "fps"), *rows])
    note(f"{destination.output}: open it in a browser")
