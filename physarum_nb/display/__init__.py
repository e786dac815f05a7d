"""What the chapters draw and write with. It needs the extra `[notebook]`."""

try:
    from . import plots
    from .mould import Mould
    from .page import Page
    from .slider import Control, Slider
    from .style import COLOURS, panels, power, save, shades
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"physarum_nb.display needs {error.name}, which comes with the extra [notebook]: "
        'install the package as "physarum-nb[notebook]".'
    ) from error

__all__ = [
    "COLOURS",
    "Control",
    "Mould",
    "Page",
    "Slider",
    "panels",
    "plots",
    "power",
    "save",
    "shades",
]
