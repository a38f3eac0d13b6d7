"""The two chains of `src/large.rs`, stated again in CVXPY."""

from __future__ import annotations

from typing import Any

import cvxpy
import numpy as np
from plants import Matrix
from scipy import linalg

# CVXPY's functions are untyped.
cp: Any = cvxpy


def masses() -> tuple[Matrix, Matrix]:
    continuous = np.zeros((8, 8))
    continuous[:3, 3:6], continuous[3:6, :3] = np.eye(3), linalg.toeplitz([-2, 1, 0])
    continuous[3, 6] = continuous[5, 7] = 1
    sampled = linalg.expm(0.2 * continuous)
    return sampled[:6, :6], sampled[:6, 6:]


def steering(stages: int) -> Any:
    (a, b), cost, constraints = masses(), 0, []
    sigma: Any = np.eye(6)
    for _ in range(stages):
        u, y, following = cp.Variable((2, 6)), cp.Variable((2, 2), symmetric=True), cp.Variable((6, 6), symmetric=True)
        joint = cp.bmat([[sigma, u.T], [u, y]])
        surplus = following - np.hstack([a, b]) @ joint @ np.hstack([a, b]).T - 0.01 * np.eye(6)
        constraints += [joint >> 0, surplus[np.triu_indices(6)] == 0]
        cost, sigma = cost + cp.trace(joint), following
    return cp.Problem(cp.Minimize(cost), [*constraints, sigma << 0.15 * np.eye(6)])


def predictive_control(steps: int) -> Any:
    (a, b), x, u = masses(), cp.Variable((6, steps + 1)), cp.Variable((2, steps))
    reference = np.outer(np.eye(6)[0], np.sin(0.05 * np.arange(steps)))
    constraints = [x[:, 0] == 0, x[:, 1:] == a @ x[:, :-1] + b @ u, u <= 0.3, u >= -0.3]
    return cp.Problem(cp.Minimize(cp.sum_squares(x[:, 1:] - reference) + cp.sum_squares(u)), constraints)


CHAINS = {"steering": steering, "mpc": predictive_control}
