"""The entry point: run a command, and turn whatever ends it into one line and an exit code."""

from __future__ import annotations

import gc
import os
import sys
import threading
from typing import Annotated

import typer

from vidinterp._cli import app as app_command
from vidinterp._cli import batch, bench, compare, methods, preview, restore, train_rank, upscale
from vidinterp._cli.messages import say
from vidinterp._cli.signals import interrupt_on_signals
from vidinterp._errors import OptionError, VidinterpError, reason
from vidinterp._version import __version__

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130
UsageError = typer.BadParameter.__mro__[1]  # typer does not export it

app = typer.Typer(add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]})
for command in (
    app_command.app,
    restore.restore,
    upscale.upscale,
    batch.batch,
    preview.preview,
    compare.compare,
    bench.bench,
    methods.methods,
    train_rank.train_rank,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
) -> None:
    """Upscale SD video to HD on a CPU. For tapes and discs: vidinterp restore FOLDER --out LIBRARY"""
    if version or not context.invoked_subcommand:
        print(f"vidinterp {__version__}" if version else context.get_help())
        raise typer.Exit(0 if version else WRONG_USAGE)


def _run() -> int:
    try:
        # Given the arguments, it leaves them alone. On Windows it would expand brackets and %NAMES% in them.
        code = typer.main.get_command(app).main(prog_name="vidinterp", standalone_mode=False, args=sys.argv[1:])
        sys.stdout.flush()
    except (KeyboardInterrupt, typer.Abort):
        code = INTERRUPTED
    except VidinterpError as error:
        say(f"error: {error}")
        return WRONG_USAGE if isinstance(error, OptionError) else FAILED
    except MemoryError:
        say("error: there is too little memory; use fewer --workers or a smaller --size")
        return FAILED
    except OSError as error:
        say(f"error: {reason(error)}{f': {error.filename}' if error.filename else ''}; check the files and disks")
        return FAILED
    except UsageError as error:  # type: ignore[misc]
        say(f"error: {error.format_message().rstrip('.')}; see --help")
        return WRONG_USAGE
    except Exception as error:
        if os.environ.get("VIDINTERP_TRACEBACK"):
            raise
        say(f"error: unexpected {type(error).__name__} ({reason(error)}); set VIDINTERP_TRACEBACK=1 and report it")
        return FAILED
    if code == INTERRUPTED:
        say("interrupted")
    return code or 0


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would only slow the start
    interrupt_on_signals()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = _run()
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # its reader has gone; Python would try again at its exit, and change the exit code
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    if any(thread.name.startswith("vidinterp-") for thread in threading.enumerate()):
        os._exit(code)  # the preview's reader is stuck in a camera's driver, which could crash an orderly shutdown
    gc.freeze()  # a last collection would only slow the exit
    sys.exit(code)
