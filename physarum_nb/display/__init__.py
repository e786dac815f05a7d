"""What the chapters draw and write with. It needs the extra `[book]`."""

try:
    from . import plots
    from .page import Page
    from .slider import Control, Slider
    from .style import COLOURS, panels, power, shades
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"physarum_nb.display needs {error.name}, which comes with the extra [book]: "
        'install the package as "physarum-nb[book]".'
    ) from error

__all__ = ["COLOURS", "Control", "Page", "Slider", "panels", "plots", "power", "shades"]
