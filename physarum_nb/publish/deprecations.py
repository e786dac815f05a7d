"""An extension of the build's kernel: a library's notice of deprecation stops no reader's book.

Any output on stderr stops a build, and a copied book outlives the libraries it was written for.
"""

import os
import warnings
from typing import Any

#: Where this is set, as in the project's own checks, such a notice does stop the build.
#: So does the note of a failed check, unless the build was given a parameter.
STRICT = "PHYSARUM_NB_STRICT"
_KINDS = DeprecationWarning, PendingDeprecationWarning, FutureWarning


def is_deprecation(message: Warning | str, category: type[Warning]) -> bool:
    """Some libraries, NumPy among them, give notice with a kind of UserWarning."""
    return issubclass(category, _KINDS) or "deprecat" in f"{category.__name__} {message}".lower()


def load_ipython_extension(_: object) -> None:
    """IPython's entry point. A filter would not do, since a library may put its own first."""
    if os.environ.get(STRICT):
        # Python hides the notices that the package's own calls earn.
        warnings.filterwarnings("default", category=DeprecationWarning, module="physarum_nb")
        return
    show = warnings.showwarning

    def show_the_rest(message: Any, category: type[Warning], *where: Any, **how: Any) -> None:
        if not is_deprecation(message, category):
            show(message, category, *where, **how)

    warnings.showwarning = show_the_rest
