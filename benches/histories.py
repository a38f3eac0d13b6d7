"""Rigs that log outputs, and their controller with NumPy and SciPy alone."""

from __future__ import annotations

import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from plants import Matrix
from scipy import linalg

OUTPUTS, SIGNALS, MOST_LAGS = 2, 4, 25


def rig(speed: str) -> dict[str, Any]:
    """Two coupled pairs of lags, with a delay. The slower they are, the longer a history they need."""
    pole = {"fast": 0.5, "medium": 0.8, "slow": 0.95, "slowest": 0.985}[speed]
    gain = 1 - pole
    a = [[pole, gain, 0, 0], [0, pole, 0, 0], [0, 0, pole, gain], [0, 0, 0, pole]]
    b = np.sqrt(gain) * np.array([[0, 0], [2, 0.6], [0, 0], [-0.4, 2]])
    sensor = {"C": [[1, 0, 0, 0], [0, 0, 1, 0]], "noise": 0.0025, "delay": 1}
    return {"A": a, "B": b.tolist(), "Q": 1, "R": 1, "noise": (0.04 * b @ b.T).tolist(), "sensor": sensor}


def gain_with_numpy(log: Path) -> Matrix:
    """The same order search, from one triangular factor, and then the Riccati equation. It validates nothing."""
    signals = pd.read_csv(log, usecols=range(2, 2 + SIGNALS)).to_numpy()
    rows = len(signals) - MOST_LAGS
    lagged = [signals[MOST_LAGS - 1 - lag :][:rows] for lag in range(MOST_LAGS)]
    table = np.column_stack([np.ones(rows), *lagged, signals[MOST_LAGS:, :OUTPUTS]])
    factor = np.asarray(np.linalg.qr(table, mode="r"))[1:, 1:]

    def criterion(d: int) -> float:
        residuals = factor[d:, -OUTPUTS:]
        return float(rows * np.linalg.slogdet(residuals.T @ residuals)[1] + 2 * np.log(np.log(rows)) * d * OUTPUTS)

    d = min(range(SIGNALS, SIGNALS * MOST_LAGS + 1, SIGNALS), key=criterion)
    g = np.vstack([linalg.solve_triangular(factor[:d, :d], factor[:d, -OUTPUTS:]).T, np.eye(d - SIGNALS, d)])
    a, b = np.delete(g, range(OUTPUTS, SIGNALS), axis=1), g[:, OUTPUTS:SIGNALS]
    r = 0.1 * np.eye(SIGNALS - OUTPUTS)
    p = linalg.solve_discrete_are(a, b, np.diag(1.0 * (np.arange(len(a)) < OUTPUTS)), r)
    return np.asarray(-np.linalg.solve(r + b.T @ p @ b, b.T @ p @ a), dtype=np.float64)


def seconds_with_numpy(log: Path) -> float:
    times = []
    for _ in range(9):
        started = time.perf_counter()
        gain_with_numpy(log)
        times.append(time.perf_counter() - started)
    return statistics.median(times)
