"""`python -m vidinterp._app [PATH...]` starts the app from a menu, where no terminal would show what it prints."""

from __future__ import annotations

import html
import os
import sys
import tempfile
import traceback
from pathlib import Path

from vidinterp._app.desktop.opening import PATIENCE, open_browser
from vidinterp._errors import VidinterpError

FAILURE_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><meta name="color-scheme" content="light dark">
<title>vidinterp</title><body style="font: 16px/1.5 system-ui; max-width: 40em; margin: 15vh auto">
<h1>vidinterp could not start</h1><p style="white-space: pre-wrap">{}</p>
"""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    code = 0
    try:
        from vidinterp._app.home import data_folder
        from vidinterp._app.launch import launch

        _log_to(data_folder() / "app.log")
        launch([Path(each) for each in sys.argv[1:]], 0, lambda *_: None, browser=True)
    except Exception as error:
        _show(str(error) if isinstance(error, VidinterpError | OSError) else traceback.format_exc())
        code = 1
    os._exit(code)


def _log_to(path: Path) -> None:
    """Helper processes inherit the descriptors."""
    sys.stdout = sys.stderr = log = path.open("a", buffering=1, encoding="utf-8", errors="backslashreplace")
    for descriptor in (1, 2):
        os.dup2(log.fileno(), descriptor)


def _show(message: str) -> None:
    with tempfile.NamedTemporaryFile("wb", prefix="vidinterp-", suffix=".html", delete=False) as page:
        page.write(FAILURE_PAGE.format(html.escape(message)).encode(errors="replace"))
    open_browser(Path(page.name).as_uri()).join(PATIENCE)


if __name__ == "__main__":
    main()
