"""How noise helps a slime mould choose between two paths (arXiv:2108.01451).

Each public name is imported when it is first used, since SciPy's solvers take longer to import
than a small run takes to finish.
"""

from importlib import import_module, util

from . import _moved  # noqa: F401 - It forwards the old addresses of modules.
from .sweep import sweep  # noqa: F401 - At once, or its folder would take the name.

__version__ = "0.5.0"

_PUBLIC = {
    "_checks": ["AccuracyError", "AccuracyWarning"],
    "fokker_planck.one_variable.reduced": ["Reduced", "ReducedDensity", "matching_alpha"],
    "fokker_planck.two_variables.density": ["Density", "density"],
    "fokker_planck.two_variables.escape": [
        "Escape",
        "committor",
        "escape_times",
        "relaxation_times",
    ],
    "integrator.ensemble": ["Ensemble", "ReducedEnsemble"],
    "integrator.run": ["noise", "simulate"],
    "measures": ["Estimate", "overlap", "period_mean", "period_times", "tracking", "variation"],
    "model": ["Light", "Model", "force", "risk"],
    "network.graph": ["Network"],
    "network.run": ["NetworkEnsemble"],
    "network.scores": ["network_scores", "spanning_tree"],
    "stability": [
        "FixedPoint",
        "Fold",
        "basin",
        "basin_borders",
        "fixed_points",
        "fold",
        "jacobian",
    ],
    "sweep": ["SweepError", "sweep"],
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name.isidentifier() and util.find_spec(f"{__name__}.{name}"):  # As in pn.model.shares.
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
