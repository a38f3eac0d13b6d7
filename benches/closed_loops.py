"""The H-infinity norm of a plant under a controller, evaluated with none of our code."""

from __future__ import annotations

import math
from typing import Any

import mpmath
import numpy as np

# Near-optimal loops have poles twelve decades apart, and gains that cancel.
DIGITS = 50
PER_DECADE = 12
# The highest peaks of the sweep, which are refined by halving the step.
PEAKS = 6
ZOOMS = 8


def exact(rows: Any) -> Any:
    return np.array([[mpmath.mpf(float(entry)) for entry in row] for row in rows], dtype=object)


def closed_loop(plant: dict[str, Any], k: dict[str, Any]) -> list[Any]:
    """A, B, C and D under u = Ky, for a plant of COMPleib."""
    a, b1, b2, c1, c2, d11, d12, d21 = (exact(plant[key]) for key in ("A", "B1", "B", "C1", "C", "D11", "D12", "D21"))
    d_k = exact(k["D"])
    a, b1, c1, d = a + b2 @ d_k @ c2, b1 + b2 @ d_k @ d21, c1 + d12 @ d_k @ c2, d11 + d12 @ d_k @ d21
    if not k["A"]:
        return [a, b1, c1, d]
    a_k, b_k, c_k = (exact(k[key]) for key in "ABC")
    return [np.block([[a, b2 @ c_k], [b_k @ c2, a_k]]), np.vstack([b1, b_k @ d21]), np.hstack([c1, d12 @ c_k]), d]


def hinf_norm(plant: dict[str, Any], k: dict[str, Any]) -> float:
    """Infinite for an unstable loop. It is a sweep over the modal form of the loop, refined at its peaks."""
    with mpmath.workdps(DIGITS):
        a, b, c, d = (mpmath.matrix(own.tolist()) for own in closed_loop(plant, k))
        # Repeated poles are split by far less than a double can tell, so that the modal form exists.
        split = mpmath.matrix(np.random.default_rng(0).standard_normal((a.rows, a.rows)).tolist()) * 1e-32
        values, vectors = mpmath.eig(a + split)
        poles = np.array([complex(value) for value in values])
        if poles.real.max() >= 0:
            return math.inf
        seen, driven = (np.array(own.tolist(), dtype=object) for own in (c * vectors, mpmath.inverse(vectors) * b))
        direct, modes = np.array(d.tolist(), dtype=object), np.array(values, dtype=object)

        def gain(frequency: float) -> float:
            response = (seen / (mpmath.mpc(0, frequency) - modes)) @ driven + direct
            return float(np.linalg.norm(response.astype(complex), 2))

        low, high = np.log10(abs(poles).min()) - 3, np.log10(abs(poles).max()) + 3
        grid = np.unique([*np.logspace(low, high, int((high - low) * PER_DECADE)), *abs(poles.imag), 0])
        gains = np.array([gain(frequency) for frequency in grid])
        tops = [at for at in range(1, len(grid) - 1) if gains[at - 1] <= gains[at] >= gains[at + 1]]
        most = max(float(gains.max()), float(np.linalg.norm(direct.astype(float), 2)))
        for top in sorted(tops, key=lambda at: -gains[at])[:PEAKS]:
            near = grid[top - 1 : top + 2]
            for _ in range(ZOOMS):
                finer = np.unique([*near, *(near[:-1] + near[1:]) / 2])
                found = [gain(frequency) for frequency in finer]
                best = int(np.argmax(found))
                near, most = finer[max(best - 1, 0) : best + 2], max(most, found[best])
        return most
