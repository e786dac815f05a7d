"""Old addresses of modules, which pickles, programs and installed scripts still name."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "display.slider_control": "display.slider.control",
    "display.tubes": "display.network_plot",
    "fokker_planck.coefficients": "fokker_planck.one_variable.coefficients",
    "fokker_planck.density": "fokker_planck.two_variables.density",
    "fokker_planck.escape": "fokker_planck.two_variables.escape",
    "fokker_planck.grid": "fokker_planck.two_variables.grid",
    "fokker_planck.launch": "fokker_planck.two_variables.launch",
    "fokker_planck.reduced": "fokker_planck.one_variable.reduced",
    "publish.command": "command",
}
_ADDRESSES = {f"{__package__}.{old}": f"{__package__}.{new}" for old, new in MOVED.items()}


class _Forwarder(Loader):
    """Python's finder and loader for an old address: importing it gives the module at the new."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _ADDRESSES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_ADDRESSES[module.__name__])


# First, or the modules of a folder that has moved would be loaded a second time.
sys.meta_path.insert(0, _Forwarder())
