"""Do the work of a first Run All in advance, while JupyterLab shows the start page.

`make lab` runs `python -m physarum_nb._compile.lab PID` in the background, and then turns the
shell with that PID into JupyterLab. It ends when its work is done, or JupyterLab has gone.
"""

import os
import sys
import threading
import time
from importlib import import_module

#: Python compiles these as well, at their first import, and matplotlib lists the fonts.
_LIBRARIES = ("physarum_nb.display", "scipy.signal", "xarray")


def end_with(parent: int) -> None:
    """Wait for the parent's end, however that comes. An orphan is given another parent."""
    while os.getppid() == parent:
        time.sleep(0.1)
    os._exit(0)  # Numba's cache takes a file only once it is whole.


def prepare() -> None:
    from . import warm_up  # It takes seconds, in which the parent is already being watched.

    if warm_up.is_due():
        for name in _LIBRARIES:
            import_module(name)
        warm_up.warm_up_here()


if __name__ == "__main__":
    threading.Thread(target=end_with, args=[int(sys.argv[1])], daemon=True).start()
    os.nice(10)  # JupyterLab and the reader's cells come first.
    prepare()
