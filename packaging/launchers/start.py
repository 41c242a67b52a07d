"""What "Start vidinterp.exe" runs, with no console. The app shows its own failures once it is imported."""

import ctypes
import sys
import traceback

ERROR_ICON = 0x10

try:
    from vidinterp._app.__main__ import main
except Exception:
    message = f"vidinterp could not start. Unpack the whole download again.\n\n{traceback.format_exc(limit=-1)}"
    ctypes.windll.user32.MessageBoxW(None, message, "vidinterp", ERROR_ICON)
    sys.exit(1)
main()
