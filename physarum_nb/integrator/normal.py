"""Gaussian noise, in loops that the compiler turns into vector instructions.

Bits come from SFC64, one of NumPy's generators. The Box-Muller transform turns 32 bits of
radius and 16 of angle into the two normals of one step. It works in float32 with polynomials,
to about 1e-5 of the radius, and reaches 6.5σ.

Four neighbouring paths, a quad, own three generators. Two give their radii, half an output
each; the third gives their angles, a quarter each. No bit serves twice, and a path's noise
depends on the seed and its own number alone.

Numba widens 32-bit arithmetic to 64 bits at every chance, which halves the vector speed.
The casts below prevent that.
"""

import sys
from typing import Any

import numpy as np
from numpy import float32, int32, uint64
from numpy.typing import NDArray

from .._jit import jit

BLOCK = 64  #: Paths that advance together.
TILE = 1024  #: Path-steps drawn at a time: few enough for the first-level cache.
ROWS = TILE // BLOCK
_RADII, _ANGLES = BLOCK // 2, BLOCK // 4  # Generators in a block.
_LITTLE_ENDIAN = sys.byteorder == "little"

# Chebyshev interpolants, lowest power first.
# -2 ln(1 + m) / m, for 1 + m from 1/√2 to √2:
_LOG = tuple(
    map(float32, (-2.00000748, 0.999789605, -0.665318116, 0.508667127, -0.43931417, 0.280432466))
)
# sin(πt/2) / t and cos(πt/2), in powers of t², for |t| < 1:
_SIN = tuple(map(float32, (1.57079513, -0.645925721, 0.0795000068, -0.00437058594)))
_COS = tuple(map(float32, (0.999993202, -1.23348283, 0.252575771, -0.0190927573)))
_MINUS_2_LN_2 = float32(-2 * np.log(2))
_ROOT_HALF = int(float32(np.sqrt(0.5)).view(int32))
_MANTISSA, _MAGNITUDE, _SIGN = 2**23 - 1, 2**31 - 1, -(2**31)

Words = NDArray[np.uint64]


def _quads(seed: int, first: int, count: int) -> Words:
    """Starting states of `count` quads, shape (quads, generators, words)."""
    source = np.random.PCG64(seed).advance(9 * first)
    return source.random_raw(9 * count).reshape(count, 3, 3)


def block_states(seed: int, first_path: int, n_blocks: int) -> Words:
    """One row for each block: the radius generators word by word, then the angle generators."""
    quads = _quads(seed, first_path // 4, n_blocks * _ANGLES).reshape(n_blocks, _ANGLES, 3, 3)
    radii = quads[:, :, :2].reshape(n_blocks, _RADII, 3)
    parts = [part.transpose(0, 2, 1).reshape(n_blocks, -1) for part in (radii, quads[:, :, 2])]
    return np.concatenate(parts, axis=1)


def path_states(seed: int, first_path: int, n_paths: int) -> Words:
    """One row for each path: its radius generator, then its angle generator."""
    offset = first_path % 4
    index = offset + np.arange(n_paths)
    quads = _quads(seed, first_path // 4, (offset + n_paths + 3) // 4)
    return np.concatenate([quads[index // 4, index % 4 // 2], quads[index // 4, 2]], axis=1)


@jit
def sfc64(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, Any, Any, Any]:
    """One output and the next state. The counter is the number of the step."""
    out = a + b + uint64(counter)
    rotated = (c << uint64(24)) | (c >> uint64(40))
    return out, b ^ (b >> uint64(11)), c + (c << uint64(3)), rotated + out


@jit
def _as_bits(value: Any) -> Any:
    return np.float32(value).view(np.int32)


@jit
def _as_float(bits: Any) -> Any:
    return np.int32(bits).view(np.float32)


@jit
def _cubic(x: Any, coefficients: Any) -> Any:
    return coefficients[0] + x * (coefficients[1] + x * (coefficients[2] + x * coefficients[3]))


@jit
def box_muller(radii: Any, angles: Any, scale: float, z: Any) -> None:
    """Fill z[:TILE] and z[TILE:] with independent normals of standard deviation `scale`.

    Two short loops run faster than one long one, whose chain of dependent operations
    is more than the processor can overlap.
    """
    for i in range(TILE):
        # u = |odd integer| / 2³¹ = (1 + m) 2^e, with e and m read off the float's bits.
        bits = _as_bits(float32(int32(radii[i] | 1))) & _MAGNITUDE
        bits = int32(bits - (_ROOT_HALF + (31 << 23)))
        e = float32(int32(bits >> 23))
        m = _as_float((bits & _MANTISSA) + _ROOT_HALF) - float32(1)
        series = _LOG[0] + m * (_LOG[1] + m * _cubic(m, _LOG[2:]))
        z[i] = np.sqrt(m * series + e * _MINUS_2_LN_2)  # √(-2 ln u)
    for i in range(TILE):
        # The angle covers half a circle; the integer's unused sign picks the half.
        radius = _as_float(_as_bits(z[i] * float32(scale)) | (radii[i] & _SIGN))
        t = float32(angles[i]) * float32(2.0**-15) + float32(2.0**-16)
        z[i] = radius * _cubic(t * t, _COS)
        z[TILE + i] = radius * t * _cubic(t * t, _SIN)


@jit
def workspace() -> tuple[Any, Any, Any]:
    """Room for one tile: radius bits, angle bits and normals."""
    return np.empty(TILE, np.int32), np.empty(TILE, np.int16), np.zeros(2 * TILE, np.float32)


@jit
def _fill(state: Any, n: int, step: int, out: Any) -> None:
    """ROWS outputs of `n` generators; four at a time, to keep the state in registers."""
    for row in range(0, ROWS, 4):
        for i in range(n):
            a, b, c = state[i], state[uint64(n + i)], state[uint64(2 * n + i)]
            for j in range(4):
                out[uint64((row + j) * n + i)], a, b, c = sfc64(a, b, c, step + row + j)
            state[i], state[uint64(n + i)], state[uint64(2 * n + i)] = a, b, c


@jit
def draw_block(state: Any, step: int, radii: Any, angles: Any) -> None:
    """Bits for ROWS steps of a block, one row of BLOCK paths after another."""
    _fill(state, _RADII, step, radii.view(np.uint64))
    _fill(state[3 * _RADII :], _ANGLES, step, angles.view(np.uint64))


@jit
def draw_path(state: Any, path: int, step: int, radii: Any, angles: Any) -> None:
    """Bits for TILE steps of one path: the same that it would get in a block."""
    lane = path % 4 if _LITTLE_ENDIAN else 3 - path % 4
    a, b, c, d, e, f = state[0], state[1], state[2], state[3], state[4], state[5]
    for i in range(TILE):
        out, a, b, c = sfc64(a, b, c, step + i)
        radii[i] = out >> uint64(32 * (lane % 2))
        out, d, e, f = sfc64(d, e, f, step + i)
        angles[i] = out >> uint64(16 * lane)
    state[0], state[1], state[2], state[3], state[4], state[5] = a, b, c, d, e, f


@jit
def fill_noise(states: Any, out: Any) -> None:
    """Standard normals of shape (paths, steps, 2)."""
    radii, angles, z = workspace()
    for path in range(out.shape[0]):
        for step in range(0, out.shape[1], TILE):
            draw_path(states[path], path, step, radii, angles)
            box_muller(radii, angles, 1.0, z)
            for i in range(min(TILE, out.shape[1] - step)):
                out[path, step + i, 0], out[path, step + i, 1] = z[i], z[TILE + i]
