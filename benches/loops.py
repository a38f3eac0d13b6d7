"""The time of `slq learn` for a single loop, with the weights chosen by a bound on the sensitivity."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from plants import Matrix
from processes import SLQ, header, row, run
from scipy import signal

ROWS, LAGS, DEAD_TIME = 5000, (150, 30), 70


def experiments() -> dict[str, Matrix]:
    random, k = np.random.default_rng(0), np.arange(ROWS)
    return {
        "one step": 1.0 * (k >= 100),
        "four steps": np.repeat([0, 1, 0.25, 1.5, 0.5], ROWS // 5),
        "binary": np.repeat(random.choice([-1.0, 1.0], ROWS // 50), 50),
        "white noise": random.standard_normal(ROWS),
        "chirp": np.sin(2 * np.pi * np.cumsum(np.geomspace(2e-4, 2e-2, ROWS))),
    }


def write_log(path: Path, inputs: Matrix) -> None:
    outputs = np.concatenate([np.zeros(DEAD_TIME), inputs[:-DEAD_TIME]])
    for pole in np.exp(-1 / np.array(LAGS)):
        outputs = signal.lfilter([0, 1 - pole], [1, -pole], outputs)
    outputs += 0.01 * np.random.default_rng(1).standard_normal(ROWS)
    np.savetxt(path, np.column_stack([outputs, inputs]), fmt="%.6f", delimiter=",", header="y,u", comments="")


def single_loops(folder: Path) -> None:
    columns = ["Experiment", "Dead time found", "With the bound", "With the default weights"]
    header(f"A single loop of {ROWS:,} rows", *columns)
    log = folder / "loop.csv"
    for name, inputs in experiments().items():
        write_log(log, inputs)
        learn = ["learn", log, "--outputs", "y", "--inputs", "u", "--integral", "--json"]
        tuned, plain = run([SLQ, *learn, "--max-sensitivity", 1.6]), run([SLQ, *learn])
        assert tuned and plain
        dead_time = tuned.json()["process"][0]["dead_time"]
        row(name, f"{dead_time:.0f}", f"{tuned.seconds:.2f} s", f"{plain.seconds:.2f} s")
