"""The equations: light, force, drift and risk. Time is in units of 1/γ."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import FloatArray, underflow_is_zero
from ._subclass.copying import remake
from ._subclass.drift import drift_at, resting_total
from ._subclass.fields import typed
from ._subclass.guards import guarded, overridden, require_steps

Flow = TypeVar("Flow", float, FloatArray)


def force_fraction(own: Flow, total: Flow | float, sharpness: float) -> tuple[Flow, Flow]:
    """Numerator and denominator of f(own / total) / (1 + sharpness), with sharpness = 1/ε.

    They are kept apart so that the kernel can serve both paths with one division.
    """
    return own * own, total * total + sharpness * (own * own)


@underflow_is_zero
def force(share: ArrayLike, epsilon: float = 0.2) -> FloatArray:
    """Growth of a path that carries `share` of the flow: (1 + ε) x² / (ε + x²).

    Examples
    --------
    >>> pn.force([0, 0.5, 1]).round(3)
    array([0.   , 0.667, 1.   ])
    """
    sharpness = 1 / _checks.positive("epsilon", epsilon)
    above, below = force_fraction(np.asarray(share, dtype=float), 1.0, sharpness)
    return (1 + sharpness) * above / below


def risk(D: ArrayLike) -> FloatArray:
    """The risk function c = (D_1 - D_2) / (D_1 + D_2), for pairs along the last axis.

    Two closed paths share the flow equally: c = 0.

    Examples
    --------
    >>> pn.risk([(1, 0), (0.5, 0.5), (1, 3)])
    array([ 1. ,  0. , -0.5])
    """
    first, second = np.moveaxis(np.asarray(D, dtype=float), -1, 0)
    total = first + second
    return (first - second) / np.where(total == 0, 1.0, total)


def shares(c: ArrayLike) -> FloatArray:
    """The two paths' shares of the flow at risk c, along a new last axis."""
    c = np.asarray(c, dtype=float)
    return np.stack([1 + c, 1 - c], axis=-1) / 2


@guarded
@typed
@dataclass(frozen=True, eq=False, repr=False)
class Light:
    """The extra damping Φ_1(t), Φ_2(t) that light causes: periodic, and constant in pieces.

    Make one with `symmetric`, `biased`, `constant` or `steps`. Call it to get Φ at any times.
    The solvers read `edges` and `phi`, so they cannot follow a subclass that changes the call,
    `mean`, `is_constant` or `stretches`. Sample any other shape into `steps`.

    Attributes
    ----------
    omega : float
        Angular frequency; 0 for `Light.constant`.
    edges : array, shape (pieces + 1,)
        Where the pieces begin and end, as parts of a period.
    phi : array, shape (pieces, 2)
        The light on each path during each piece.

    Examples
    --------
    >>> light = pn.Light.symmetric(omega=0.01)
    >>> light(0.25 * light.period)  # Path 1 is lit first.
    array([0.1, 0. ])
    >>> flash = pn.Light.steps(omega=1, edges=[0, 0.1, 1], phi=[(2, 0), (0, 0)])
    >>> flash.mean
    array([0.2, 0. ])
    """

    omega: float
    edges: FloatArray
    phi: FloatArray

    def __post_init__(self) -> None:
        edges, phi = _checks.floats("edges", self.edges), _checks.non_negative("phi", self.phi)
        rising = edges.ndim == 1 and edges.size > 1 and np.all(np.diff(edges) > 0)
        ends_at_1 = rising and abs(edges[-1] - 1) < _checks.rounding(self.edges)
        if not (ends_at_1 and edges[0] == 0 and edges[-2] < 1):
            raise ValueError(
                f"edges={edges.tolist()} must rise strictly from 0 to 1: "
                "they are parts of a period."
            )
        edges[-1] = 1.0
        if phi.shape != (edges.size - 1, 2):
            raise ValueError(
                f"phi has shape {phi.shape}: {edges.size} edges need {edges.size - 1} pairs "
                "(Φ_1, Φ_2), one for each piece."
            )
        omega = _checks.number("omega", self.omega, low=0)
        if len(phi) > 1:
            omega = _checks.positive("omega", omega, _checks.SMALLEST, _checks.LARGEST)
        object.__setattr__(self, "omega", omega)
        object.__setattr__(self, "edges", _checks.read_only(edges))
        object.__setattr__(self, "phi", _checks.read_only(phi))

    @classmethod
    def steps(cls, omega: float, edges: ArrayLike, phi: ArrayLike) -> Light:
        """Any stepwise light: `phi[k]` holds from `edges[k]` to `edges[k + 1]` of each period."""
        return cls(_checks.positive("omega", omega), edges, phi)  # type: ignore[arg-type]

    @classmethod
    def symmetric(cls, omega: float = 1e-3, strength: float = 0.1) -> Light:
        """Path 1 is lit for the first half of each period, and path 2 for the second."""
        strength = _checks.number("strength", strength, 0, _checks.LARGEST)
        return cls.steps(omega, [0, 0.5, 1], [(strength, 0), (0, strength)])

    @classmethod
    def biased(cls, omega: float = 10) -> Light:
        """The paper's uneven light: a long weak pulse on path 1, a short strong one on path 2."""
        return cls.steps(omega, [0, 0.5, 0.75, 1], [(0, 0), (0.25, 0), (0.25, 0.6)])

    @classmethod
    def constant(cls, phi_1: float, phi_2: float) -> Light:
        """Light that never changes."""
        named = {"phi_1": phi_1, "phi_2": phi_2}
        phi = [_checks.number(name, value, 0, _checks.LARGEST) for name, value in named.items()]
        return cls(0.0, np.array([0.0, 1.0]), np.array([phi]))

    @property
    def period(self) -> float:
        """T = 2π/ω; infinite for `Light.constant`."""
        return 2 * math.pi / self.omega if self.omega else math.inf

    @property
    def is_constant(self) -> bool:
        """Whether Φ is the same at all times."""
        return bool(np.all(self.phi == self.phi[0]))

    @property
    def mean(self) -> FloatArray:
        """The period mean of (Φ_1, Φ_2)."""
        if overridden(self, "__call__"):
            require_steps(self)
        if self.is_constant:
            return self.phi[0]
        return np.sum(np.diff(self.edges)[:, None] * self.phi, axis=0)

    def __call__(self, t: ArrayLike) -> FloatArray:
        """Φ at times `t`, with the two paths along a new last axis."""
        t = _checks.floats("t", t)
        if not np.isfinite(t).all():
            raise ValueError("t must be finite.")
        piece = np.searchsorted(self.edges[:-1], t / self.period % 1, side="right") - 1
        return self.phi[piece]

    def c_r(self, t: ArrayLike) -> FloatArray:
        """The best choice at times `t`: +1 if path 1 is darker, -1 if path 2 is, 0 if neither."""
        phi = self(t)
        return np.sign(phi[..., 1] - phi[..., 0])

    def stretches(self, begin: float, end: float) -> Iterator[tuple[float, float, int]]:
        """Cut [begin, end] where the light switches; yield (from, to, index of the piece)."""
        if self.is_constant:
            yield begin, end, 0
            return
        cycle = math.floor(begin / self.period) - 1
        while begin < end:
            for piece, edge in enumerate(self.edges[1:]):
                stop = min((cycle + edge) * self.period, end)
                if stop > begin:
                    yield begin, stop, piece
                    begin = stop
            cycle += 1

    def _values(self) -> tuple[float, ...]:
        return (self.omega, *self.edges, *self.phi.flat)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Light) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __repr__(self) -> str:
        if not self.omega:
            return "Light.constant({:g}, {:g})".format(*self.phi[0])
        edges, phi = self.edges.tolist(), self.phi.tolist()
        return f"Light.steps(omega={self.omega:g}, edges={edges}, phi={phi})"


@guarded
@typed
@dataclass(frozen=True)
class Model:
    """Two competing paths: dD_i = [f(D_i / (D_1 + D_2)) - (1 + Φ_i(t)) D_i] dt + α dW_i.

    A subclass may have its own `drift` or `damping`. Then `simulate`, `density`,
    `relaxation_times`, `Reduced` and `matching_alpha` obey it; `simulate` steps in NumPy, which is
    far slower. Whatever needs the fixed points in closed form obeys `damping` and refuses `drift`.
    A `Network` and a live `Mould` refuse both. Where a short trial cannot tell your override from
    the paper's equations, those solvers ignore it, with a warning. `drift` says what yours must do.
    A term that does not depend on D needs no subclass: it is the `push` of `simulate`.

    `secular`, `frozen` and the solvers that call them make the model again from its fields, and
    keep any other state as it is. So what depends on both the light and such state must be a
    property.

    Attributes
    ----------
    light : Light
        The extra damping Φ.
    alpha : float
        Noise strength α, zero or more.
    epsilon : float
        The force is half way up to its ceiling, 1 + ε, at the share √ε. Positive.

    Examples
    --------
    >>> model = pn.Model(pn.Light.biased(), alpha=0.05)
    >>> model.secular().light
    Light.constant(0.125, 0.15)
    >>> model.drift((0.5, 1)).round(3)
    array([-0.134, -0.322])
    """

    light: Light
    alpha: float = 0.05
    epsilon: float = 0.2

    def __post_init__(self) -> None:
        _checks.instance("light", self.light, Light)
        largest = _checks.LARGEST
        object.__setattr__(self, "alpha", _checks.number("alpha", self.alpha, 0, largest))
        epsilon = _checks.positive("epsilon", self.epsilon, 1 / largest, largest)
        object.__setattr__(self, "epsilon", epsilon)

    def secular(self) -> Model:
        """The same model under the period-mean light."""
        return remake(self, light=Light.constant(*self.light.mean))

    def frozen(self, piece: int) -> Model:
        """The same model with the light held at one of its pieces."""
        require_steps(self.light)
        return remake(self, light=Light.constant(*self.light.phi[piece]))

    @property
    def damping(self) -> FloatArray:
        """The period-mean damping rates (γ_1, γ_2)."""
        return 1 + self.light.mean

    def drift(self, D: ArrayLike, t: ArrayLike | None = None) -> FloatArray:
        """The noise-free dD/dt at time `t`; under the period-mean light if `t` is left out.

        `D` has the shape (..., 2), and so has the result: the solvers pass many pairs at once.
        So in your own drift write ``D[..., 0]`` and ``D.sum(axis=-1)``, and treat each pair
        apart. The solvers give `t` as one number, or leave it out. They pass a copy of `D`.

        Only `simulate` follows a drift that changes in time other than through `light`.
        `density` refuses one that it notices, but can miss a brief pulse, and then ignores it.
        """
        D = np.asarray(D, dtype=float)
        if t is None:
            damping = self.damping
        elif overridden(self, "damping"):
            damping = self.damping + self.light(t) - self.light.mean
        else:
            damping = 1 + self.light(t)
        return force(shares(risk(D)), self.epsilon) - damping * D

    def lift(self, c: ArrayLike) -> FloatArray:
        """The pair (D_1, D_2) with risk `c` whose total is at rest under the period-mean light."""
        share = shares(c)
        if overridden(self, "drift"):
            total = resting_total(self, share)
        else:
            total = force(share, self.epsilon).sum(axis=-1) / (share @ self.damping)
        return share * total[..., None]


def relaxation_rate(model: Model, D: FloatArray, t: float | None = None) -> FloatArray:
    """How fast a change of the total D_1 + D_2 decays at each pair D. The paper's is 1 + Φ."""
    nudge = 1e-6 * shares(risk(D))
    near, far = drift_at(model, D + nudge, t), drift_at(model, D + 2 * nudge, t)
    return (near - far).sum(axis=-1) / 1e-6
