"""Load the kernels that previews and jobs need. On a first launch that means compiling them."""

from __future__ import annotations

import sys

from vidinterp._app.helpers import Tell
from vidinterp._library.treatment import BEST, FAST
from vidinterp._methods.table import METHODS

PLAIN = "bicubic"  # of "before"


def warm_up(tell: Tell) -> None:
    """As each kernel begins to be compiled, it tells the share of them that is ready."""
    from numba.core import event  # late, so that the server does not load numba

    from vidinterp._pipeline.in_process import warm_up

    class Listener(event.Listener):  # type: ignore[misc]
        share = 0.0

        def on_start(self, _: object) -> None:
            self.share = max(self.share, _share_ready())  # another method's modules may bring more kernels
            tell(self.share)

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        for name in (BEST, PLAIN, FAST):
            warm_up(METHODS[name], 8)


def _share_ready() -> float:
    from numba.core.dispatcher import Dispatcher

    modules = [module for name, module in list(sys.modules.items()) if name.startswith("vidinterp.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
    return sum(bool(each.signatures) for each in kernels) / max(1, len(kernels))
