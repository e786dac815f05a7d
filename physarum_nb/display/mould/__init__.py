"""A mould that lives in the reader's browser: the same HTML in Jupyter and on the page.

The `*_setup` modules write down what a view's script needs, `still` draws what stands in for the
script, and `markup` joins these with the view's folder and with `common/`.
"""

from __future__ import annotations

from functools import partial
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._subclass.copying import remake
from ..._subclass.guards import require_paper
from ...integrator.ensemble import Ensemble
from ...integrator.run import simulate
from ...model import Model
from ...network.graph import Network
from ..map_names import Names
from . import markup, still
from .crowd_setup import START, Shaking, plane_setup, tubes_setup
from .dish_setup import check_network, dish_setup
from .model_setup import ModelSetup, model_setup

_MAX_CROWD, _MAX_START = 5000, 10
_SHAKING_PERIOD = 20
_CROWD = {"tubes": 240, "plane": 400}
_ALT = {
    "tubes": "A simulated slime mould joins two pieces of food by two tubes, and light falls on "
    "them. Beside it are its choice c against time, and the choices of a crowd. With weak noise a "
    "mould keeps its tube, and with strong noise it switches at random. In between it can follow "
    "a slow light, and the overlap g(0) peaks.",
    "plane": "A crowd of simulated moulds spreads from one start in the plane of the two "
    "conductivities, and gathers at the stable states. Noise pushes some across the borders "
    "between basins.",
    "dish": "A simulated slime mould fills a dish. Tubes that carry flow between the foods swell "
    "and the others wither, until a network is left. Noise lets it try other routes.",
}
_SHAKEN_ALT = (
    "A simulated slime mould joins two pieces of food by two tubes, and light falls on them. "
    "It is moved by noise, by a regular shaking, or by both. Beside it are its choice c against "
    "time, the choices of a crowd, and how well they keep to the dark tube at each strength."
)
_STILL_ALT = {
    "tubes": "A still of the mould's two tubes between its food.",
    "plane": "A still of the crowd in the plane of the two conductivities.",
    "dish": "A still of the mould's network between its foods.",
}


class _Contents(NamedTuple):
    setup: dict[str, object]
    still: str


class Mould:
    """A model that runs live in the reader's browser. Make it the last line of a cell.

    It needs no kernel and no connection, so it also runs on the published page. It takes the steps
    that `simulate` takes, with the clamp at the wall, but draws its own random numbers. On a
    network it takes those of `Network.simulate`, with the mirror, or with the clamp while the
    dish is shaken.

    Each view can fill the screen, and prints as a picture. On a page, but not in a notebook,
    "Copy link" gives an address that brings back its controls, food, walls and lamp.

    Parameters
    ----------
    model : Model
        What runs first. The period may be up to 1e6. The presets of "tubes" need ε = 0.2 and no
        `shaking`, and are otherwise left out. The treatments of "dish" work on the dish in view,
        under its model. Its other dishes are dark, with ε = 0.2 and the sigmoid force.
    view : {"tubes", "plane", "dish"}, optional
        One mould's tubes with its crowd and their g(0), a crowd in the (D_1, D_2) plane, or one
        mould on a network. By default "dish" if there is a `network`, and otherwise "tubes".
    network : Network, optional
        It needs positions, and may have up to 5000 tubes and 100 foods. The reader moves the
        food, draws walls, scales the amounts, and holds a lamp of Φ = 2. Sources and sinks count
        as food, and keep their demands until a food is added or removed; then every pair is a
        demand. The length is that of the tubes with D > 0.05. A trip is the shortest way through
        those tubes, and its mean is over the demands, weighted by their amounts. Under noise, both
        are measured on a copy that has rested without noise for a time of 40. Beside them stand
        those of the spanning tree, which joins the foods by shortest ways.
    names : bool, list of nodes, or dict, optional
        The names to write on a network: True for each food's own, or those of some nodes, or a
        text for each of some nodes. One that finds no room beside the earlier ones is left out.
        By default a food shows its node's name if that is a string. A food's name goes with it.
    unit : str, optional
        The unit of the network's lengths, such as "km", to write beside its scores. By default
        there is none, unless the lengths are the straight ones of a map of the globe.
    force : {"sigmoid", "linear"}
        The force with which a network starts.
    shaking : float, optional
        For "tubes": the strength s, up to 1, of a push ``s * sin(2 * pi * t / P)`` on both tubes.
        The view then opens with that shaking and no noise. The reader may choose the model's
        noise or both, set s and P, and push one tube against the other. The score is then the
        mean of c·c_r, as in `tracking`, in place of g(0).
    shaking_period : float, optional
        That P, from 1 to 1000. By default 20.
    n_paths : int, optional
        The size of the crowd, up to 5000. By default 240 for "tubes" and 400 for "plane".
    start : array, optional
        The conductivities at t = 0. Two paths take a pair, up to 10, by default (0.5, 1).
        A network takes one value or one for each tube, by default 1.
    dt : float, optional
        The step, from 0.001 to 0.1. By default 0.05, and 0.1 on a network.
    seed : int, optional
        By default every visit gets new random numbers.
    alt : str, optional
        What it shows, for readers who cannot see it or run it.

    Examples
    --------
    >>> from physarum_nb.display import Mould
    >>> model = pn.Model(pn.Light.symmetric(omega=0.01), alpha=0.12)
    >>> noisy = Mould(model)
    >>> shaken = Mould(model, shaking=0.12, shaking_period=20)
    >>> maze = Mould(model, network=pn.Network.from_maze("S...E"))
    """

    def __init__(
        self,
        model: Model,
        view: str | None = None,
        *,
        network: Network | None = None,
        names: Names | None = None,
        unit: str | None = None,
        force: str = "sigmoid",
        shaking: float | None = None,
        shaking_period: float | None = None,
        n_paths: int | None = None,
        start: ArrayLike | None = None,
        dt: float | None = None,
        seed: int | None = None,
        alt: str | None = None,
    ) -> None:
        require_paper(model, "Mould")
        force = _checks.choice("force", force, ("sigmoid", "linear"))
        view = _view(view, network, names, force, n_paths)
        shaken = _shaking(view, shaking, shaking_period)
        if unit is not None:
            _checks.instance("unit", unit, str)
            if network is None:
                raise ValueError("unit is that of a network's lengths: pass network=net.")
        if dt is None:
            dt = 0.05 if network is None else 0.1
        dt = _checks.number("dt", dt, 0.001, 0.1)
        seed = None if seed is None else _checks.whole("seed", seed, low=0)
        self._alt = (_SHAKEN_ALT if shaken else _ALT[view]) if alt is None else alt
        _checks.instance("alt", self._alt, str)

        described = model_setup(model, dt, seed)
        if network is None:
            start = START if start is None else start
            contents = _crowd(view, model, described, n_paths, start, shaken)
        else:
            start = 1 if start is None else start
            contents = _dish(network, model, described, names, unit, force, start)
        setup = {**described, **contents.setup}
        self._html = markup.element(view, setup, self._alt, contents.still, _STILL_ALT[view])

    def save(self, path: str | PathLike[str]) -> None:
        """Write a web page that holds this mould alone. It fills the window, and works offline.

        Parameters
        ----------
        path : str or Path
            A name that ends in ".html". A file of that name is replaced.
        """
        file = Path(path).expanduser()
        if file.suffix.lower() not in (".html", ".htm"):
            raise ValueError(f'A mould is saved as a web page: end "{file}" in ".html".')
        file.write_text(markup.page(self._html), encoding="utf-8")

    def _repr_html_(self) -> str:
        return self._html

    def __repr__(self) -> str:
        return self._alt


def _view(
    view: str | None, network: Network | None, names: Names | None, force: str, n_paths: int | None
) -> str:
    """The view, if the arguments belong together."""
    if isinstance(view, Network):
        raise TypeError("Name the network: Mould(model, network=net).")
    usual = "tubes" if network is None else "dish"
    view = _checks.choice("view", usual if view is None else view, tuple(_ALT))
    if network is None and (view == "dish" or force == "linear" or names is not None):
        raise ValueError("The dish, names and the linear force need a network: pass network=net.")
    if network is not None and (view != "dish" or n_paths is not None):
        raise ValueError("A network is shown as one mould in a dish: leave out view and n_paths.")
    return view


def _shaking(view: str, strength: float | None, period: float | None) -> Shaking | None:
    if strength is None:
        if period is not None:
            raise ValueError("shaking_period needs a strength: pass shaking=0.1, say.")
        return None
    if view != "tubes":
        raise ValueError('shaking is for the view "tubes". A dish has the button Shake.')
    period = _SHAKING_PERIOD if period is None else period
    return Shaking(
        strength=_checks.number("shaking", strength, 0, 1),
        period=_checks.number("shaking_period", period, 1, 1000),
    )


def _crowd(
    view: str,
    model: Model,
    described: ModelSetup,
    n_paths: int | None,
    start: ArrayLike,
    shaking: Shaking | None,
) -> _Contents:
    """The view "tubes" or "plane". The run for its still also refuses a step that is unstable."""
    size = _CROWD[view] if n_paths is None else _checks.whole("n_paths", n_paths, 1, _MAX_CROWD)
    start = _checks.non_negative("start", start, high=_MAX_START)
    start = _checks.conductivities("start", start, single=True)
    crowd = {"size": size, "start": start.tolist()}
    dt, seed = described["dt"], described["seed"] or 0
    if view == "tubes":
        run = _one_mould(model, described, start, shaking)
        return _Contents({**crowd, **tubes_setup(model, described, shaking)}, still.tubes(run))
    landmarks, shown = plane_setup(model, start, dt), min(size, 200)
    run = simulate(model, 200, shown, dt=dt, start=start, times=200, seed=seed, progress=False)
    return _Contents({**crowd, **landmarks}, still.plane(run, landmarks))


def _sine(t: _checks.FloatArray, strength: float, period: float) -> _checks.FloatArray:
    return strength * np.sin(2 * np.pi * t / period)


def _one_mould(
    model: Model, described: ModelSetup, start: ArrayLike, shaking: Shaking | None
) -> Ensemble:
    """A run such as the view "tubes" opens with. It takes many samples to show a shaking."""
    end = np.clip(2.25 * described["period"], 200, 2e4)
    push = None
    if shaking:
        model, push = remake(model, alpha=0), partial(_sine, **shaking)
    return simulate(
        model,
        end,
        dt=described["dt"],
        start=start,
        times=np.linspace(0, end, 541 if shaking else 91),
        seed=described["seed"] or 0,
        progress=False,
        push=push,
    )


def _dish(
    net: Network,
    model: Model,
    described: ModelSetup,
    names: Names | None,
    unit: str | None,
    force: str,
    start: ArrayLike,
) -> _Contents:
    """The view "dish". The run for its still also checks the start and the step."""
    check_network(net)
    run = net.simulate(
        model,
        t_end=50,
        dt=described["dt"],
        start=start,
        times=50,
        seed=described["seed"] or 0,
        boundary="mirror",
        force=force,
        progress=False,
    )
    setup = dish_setup(net, names, unit, run.start, force)
    return _Contents({**setup}, still.dish(setup, run.D[0, -1]))
