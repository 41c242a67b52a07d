"""vidinterp app"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from vidinterp._cli.messages import say
from vidinterp._errors import OptionError


def app(
    paths: Annotated[
        list[Path] | None, Argument(metavar="[PATH]...", readable=False, help="Files, folders or discs to add.")
    ] = None,
    *,
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="The port.  [default: any free one]", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    shortcut: Annotated[
        bool, Option("--shortcut", help="Put the app in the system's menu, and do not start it.")
    ] = False,
) -> None:
    """Restore tapes and discs in your browser, with no more commands."""
    if shortcut:
        if paths or port or no_browser:
            raise OptionError("--shortcut only makes the shortcut; give it alone")
        from vidinterp._app.desktop.shortcut import make_shortcut

        say(f"vidinterp is now among your applications: {make_shortcut()}")
        return
    from vidinterp._app.launch import launch

    launch(paths or [], port, _announce, browser=not no_browser)


def _announce(address: str, was_running: bool) -> None:
    say("vidinterp is running already, at:" if was_running else "vidinterp runs until you quit it in its page, at:")
    print(address, flush=True)
