"""Carry a chain's mass to any time, at a cost that grows with the logarithm of that time."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from .._checks import AccuracyError, FloatArray
from .chain import Chain, Resolvent

MAX_TIME = 1e12
_FEW, _MOST_VECTORS, _TOLERANCE = 18, 48, 1e-7
_KEPT_BYTES = 5e7  # Factorisations kept for reuse, as periodic light returns to them.


def _as_mass(vector: FloatArray) -> FloatArray:
    """Remove the iteration's last errors, which `_krylov` has checked to be tiny."""
    mass = np.maximum(vector, 0)
    return mass / mass.sum()


class Propagator:
    """exp(t Q) by the shift-and-invert Krylov method, in spans that grow fast."""

    def __init__(self, chain: Chain) -> None:
        matrix_bytes = 16 * len(chain.volume) * (chain.upper - chain.lower).max()

        @lru_cache(maxsize=math.ceil(_KEPT_BYTES / matrix_bytes))
        def resolvent(shift: float) -> Resolvent:
            return Resolvent(chain, leak=1 / shift)

        self._resolvent = resolvent

    def at(self, mass: FloatArray, times: FloatArray) -> Iterator[FloatArray]:
        """Yield the mass at each of the ascending, finite `times`."""
        # The resolvent damps whatever is over by the first time, so no span need end before it.
        now, span, done = 0.0, max(10.0, *times[:1], 0), 0
        while done < len(times):
            end = min(now + span, times[-1])
            count = np.searchsorted(times, end, side="right")
            found = self._krylov(mass, np.append(times[done:count], end) - now)
            if found is None:
                span = (end - now) / 4
                if span < 1e-9 * max(now, 1):
                    raise AccuracyError(f"The density's time stepping stalled at t={now:g}.")
                continue
            basis, coefficients = found
            for column in coefficients.T[:-1]:
                yield _as_mass(column @ basis)
            mass, now, done = _as_mass(coefficients[:, -1] @ basis), end, int(count)
            # A small basis means that few modes are left, and those can be followed very far.
            span *= 1e5 if len(basis) <= _FEW else 10 if len(basis) < 0.8 * _MOST_VECTORS else 1.5

    def _krylov(self, mass: FloatArray, lags: FloatArray) -> tuple[FloatArray, FloatArray] | None:
        """A basis, and the coefficients of the mass after each lag; None if they do not settle."""
        if lags[-1] < 1e-14:
            return mass[None], np.ones((1, len(lags)))
        shift = 2.0 ** round(math.log2(lags[-1] / 20))
        resolvent, norm = self._resolvent(shift), np.linalg.norm(mass)
        basis = np.empty((_MOST_VECTORS + 1, len(mass)))
        hessenberg = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS))
        basis[0], previous = mass / norm, np.zeros((_MOST_VECTORS, len(lags)))
        for n in range(1, _MOST_VECTORS + 1):
            vector = resolvent.occupation(basis[n - 1] / shift)
            for _ in range(2):  # One pass of Gram-Schmidt leaves rounding errors behind.
                parts = basis[:n] @ vector
                vector -= parts @ basis[:n]
                hessenberg[:n, n - 1] += parts
            hessenberg[n, n - 1] = rest = np.linalg.norm(vector)
            complete = rest < 1e-12
            if complete or n % 3 == 0:
                current = _exponential(hessenberg[:n, :n], lags / shift)
                if complete or np.linalg.norm(current - previous[:n], axis=0).max() < _TOLERANCE:
                    last = norm * current[:, -1] @ basis[:n]
                    if abs(last.sum() - 1) + np.maximum(-last, 0).sum() < 100 * _TOLERANCE:
                        return basis[:n], norm * current
                if complete:
                    break
                previous[:n] = current
            basis[n] = vector / rest
        return None


def _exponential(hessenberg: FloatArray, lags: FloatArray) -> FloatArray:
    """First column of exp(lag (1 - 1/H)) for each lag, where H stands for (1 - shift Q)⁻¹."""
    values, vectors = np.linalg.eig(hessenberg)
    weights = np.linalg.solve(vectors, np.eye(len(values))[0])
    with np.errstate(all="ignore"):
        exponents = 1 - 1 / values.astype(complex)
        factors = np.exp(exponents[:, None] * lags)
    # No mode grows. One that seems to is a very fast one that rounding has pushed past zero.
    factors[~(exponents.real < 0.1)] = lags == 0
    return (vectors @ (weights[:, None] * factors)).real


def stationary(chain: Chain, likely_cells: Iterable[int]) -> FloatArray:
    """The stationary mass. It is found relative to a likely cell, so that it cannot overflow."""
    for cell in likely_cells:
        # What leaks from the cell is fed back into it, which leaves the stationary state alone.
        pin = np.zeros(len(chain.volume))
        pin[cell] = 1
        mass = Resolvent(chain, pin).occupation(pin)
        if np.all(mass < 1e280):
            return mass / mass.sum()
    raise AccuracyError(
        "The barriers are too high for floating point to weigh the wells against each other "
        "at t=inf. Raise alpha, or use Reduced.slow_manifold, which works in logarithms."
    )


def slow_rates(chain: Chain, n: int) -> FloatArray:
    """The n smallest decay rates, ascending.

    Subspace iteration with (1 - Q/shift)⁻¹ resolves rates that are not far below the shift.
    The shift is lowered until the stationary state is the only mode left below it.
    """
    block = np.random.default_rng(0).standard_normal((len(chain.volume), n + 9))
    shift, found = 1e-2, np.empty(0)
    hidden = block.shape[1]
    while hidden > 1:
        if shift < 1e-270:
            raise AccuracyError("A lifetime is too long for floating point. Raise alpha.")
        resolvent, previous = Resolvent(chain, shift), np.full(min(hidden, n + 1), np.inf)
        block = np.linalg.qr(block[:, : hidden + 2])[0]
        for _ in range(200):
            image = np.column_stack([resolvent.occupation(shift * column) for column in block.T])
            values = np.linalg.eigvals(block.T @ image)
            values = values[np.argsort(-np.abs(values))][: len(previous)]
            rates = np.sort((1 / values - 1).real)  # In units of the shift.
            block = np.linalg.qr(image)[0]
            if np.allclose(rates, previous, rtol=1e-5, atol=1e-11):
                break
            previous = rates
        else:
            raise AccuracyError(f"n={n} reaches fast modes that cannot be told apart: lower n.")
        hidden = int(np.sum(rates < 1e-6))
        found = np.concatenate([shift * rates[max(hidden, 1) :], found])
        shift *= 1e-6
    return found[:n]
