"""`sdp hinfsyn` beside python-control's, which calls SLICOT. With a plant file as its argument, this runs that one."""

from __future__ import annotations

import json
import math
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import control
import numpy as np
from closed_loops import hinf_norm
from processes import SDP, bench_program, cut_off_after, header, row, run, was_cut_off
from sizes import shared_folder

# SLICOT does not return from many singular problems. The largest plant that it solves here takes under four seconds.
PATIENCE = 6.0
WITHIN = 1.02
# What counts where the least level is zero.
ZERO = 1e-3
# Of the evaluation, for a loop whose norm is exactly zero.
NOISE = 1e-20


def by_python_control(plant: dict[str, Any]) -> dict[str, Any]:
    m = {key: np.array(plant[key], dtype=float) for key in ("A", "B1", "B", "C1", "C", "D11", "D12", "D21")}
    measurements, controls = len(m["C"]), m["B"].shape[1]
    d = np.block([[m["D11"], m["D12"]], [m["D21"], np.zeros((measurements, controls))]])
    system = control.ss(m["A"], np.hstack([m["B1"], m["B"]]), np.vstack([m["C1"], m["C"]]), d)
    started = time.perf_counter()
    k, _, gamma, _ = control.hinfsyn(system, measurements, controls)
    matrices = {key: getattr(k, key).tolist() for key in "ABCD"}
    return {"controller": matrices, "gamma": gamma, "seconds": time.perf_counter() - started}


def peer(file: Path, patience: float) -> dict[str, Any] | str:
    """Its design, with the time of the call alone; or why there is none."""
    done = subprocess.run([sys.executable, __file__, file, str(patience)], capture_output=True, check=False)
    if was_cut_off(done):
        return "does not return"
    return "refuses" if done.returncode else dict(json.loads(done.stdout))


def compleib(data: Path) -> None:
    header(
        "H∞ synthesis on COMPleib", "Plant", "Best known", "Claimed", "True", "Seconds", "÷ solve", "÷ run", "SLICOT"
    )
    helper, good, overstated = bench_program("hinfsyn"), 0, 0
    times: list[dict[str, float]] = []
    theirs: dict[str, list[float]] = {"good": [], "poor": [], "refuses": [], "does not return": []}
    for name, best in json.loads((data / "plants/hinfsyn.json").read_text()).items():
        file = next(
            path for path in (data / f"{folder}/{name}.json" for folder in ("compleib", "plants")) if path.exists()
        )
        plant, enough = json.loads(file.read_text()), WITHIN * best or ZERO
        ours = json.loads(subprocess.run([SDP, "hinfsyn", file, "--json"], capture_output=True, check=True).stdout)
        true = hinf_norm(plant, ours["controller"])
        good, overstated = good + (true <= enough), overstated + (true > ours["gamma"] + NOISE)
        times.append(own := json.loads(subprocess.run([helper, file], capture_output=True, check=True).stdout))
        other = peer(file, PATIENCE)
        if isinstance(other, str):
            theirs[cell := other].append(math.nan)
        else:
            norm = hinf_norm(plant, other["controller"])
            theirs["good" if norm <= enough else "poor"].append(other["seconds"] / own["design"])
            cell = f"{norm:.6g} in {other['seconds']:.3f} s"
        ratios = (f"{own['design'] / own[key]:.2f}" for key in ("solve", "run"))
        row(name, best, f"{ours['gamma']:.7g}", f"{true:.7g}", f"{own['design']:.3f}", *ratios, cell)
    seconds = [own["design"] for own in times]
    solve, one_run = (statistics.median(own["design"] / own[key] for own in times) for key in ("solve", "run"))
    print(f"\nOurs: {good} of {len(times)} good, {overstated} worse than claimed.")
    print(f"Median {statistics.median(seconds):.3f} s, longest {max(seconds):.2f} s.")
    print(f"At the median {solve:.2f} times one solve of the textbook LMI, and {one_run:.2f} times its first run.")
    print("python-control:", ", ".join(f"{len(own)} {key}" for key, own in theirs.items()))
    print(f"Where it is good it takes {statistics.median(theirs['good'] or [math.nan]):.2f} times our time.")


def regular_plant(n: int, seed: int) -> dict[str, Any]:
    """Dense and random, with a few unstable poles and four of each signal."""
    random, zero, one = np.random.default_rng(seed), np.zeros((4, 4)), np.eye(4)
    matrices = {
        "A": random.standard_normal((n, n)) / np.sqrt(n) - 0.85 * np.eye(n),
        "B1": np.hstack([random.standard_normal((n, 4)), np.zeros((n, 4))]),
        "B": random.standard_normal((n, 4)),
        "C1": np.vstack([random.standard_normal((4, n)), np.zeros((4, n))]),
        "C": random.standard_normal((4, n)),
        "D11": np.zeros((8, 8)),
        "D12": np.vstack([zero, one]),
        "D21": np.hstack([zero, one]),
    }
    return {key: matrix.tolist() for key, matrix in matrices.items()}


def regular(folder: Path) -> None:
    header("Regular plants", "States", "Our seconds", "SLICOT's", "Ratio", "Our lower bound", "SLICOT's level")
    for n, seed in [(50, 0), (100, 0)]:
        (file := folder / "regular.json").write_text(json.dumps(regular_plant(n, seed)))
        ours, other = run([SDP, "hinfsyn", file, "--json"]), peer(file, math.inf)
        assert ours is not None and isinstance(other, dict)
        times = (f"{own:.2f}" for own in (ours.seconds, other["seconds"], ours.seconds / other["seconds"]))
        row(n, *times, f"{ours.json()['lower_bound']:.7g}", f"{other['gamma']:.7g}")


def compare_hinfsyn(folder: Path) -> None:
    regular(folder)
    if data := shared_folder("."):
        compleib(data)


if __name__ == "__main__":
    with cut_off_after(float(sys.argv[2])):
        print(json.dumps(by_python_control(json.loads(Path(sys.argv[1]).read_text()))))
