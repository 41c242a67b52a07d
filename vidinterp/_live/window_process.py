"""Start the window's process, or say why there can be no window. It never imports av."""

from __future__ import annotations

from vidinterp._errors import reason
from vidinterp._live.desktop import screen_size, use_system_x11
from vidinterp._workers.arena import Arena
from vidinterp._workers.child import join_parent


def main() -> None:
    parent, handle = join_parent()
    if not (screen := screen_size()):
        parent.send(("failed", "there is no display; run this on a desktop"))
        return
    use_system_x11()
    try:
        from vidinterp._live.window import Window
    except ImportError as error:
        parent.send(("failed", f"OpenCV does not load ({reason(error)}); install libGL"))
        return
    Window(parent, Arena(handle), screen).run()


if __name__ == "__main__":
    main()
