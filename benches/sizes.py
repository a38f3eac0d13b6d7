"""The parts of the benchmark with hundreds of states or stages, each checked against a value found another way."""

from __future__ import annotations

import csv
import itertools
import json
import math
import os
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from chains import CHAINS
from plants import Matrix, draw
from processes import SDP, SLQ, bench_program, header, row, run, run_with_memory
from quartics import as_rows, quartic, write_gram_problem
from scipy import linalg, optimize

REAL_PLANTS = ["BDT2", "HF1", "CM3", "EB6", "CM4"]


def shared_folder(name: str) -> Path | None:
    if data := os.environ.get("SDP_TEST_DATA"):
        return Path(data, name).resolve()
    print(f"\n{name} is skipped: SDP_TEST_DATA is not set.")
    return None


def damped_plant(n: int) -> dict[str, Any]:
    """Dense and random, with two inputs, two outputs and its poles left of -0.5."""
    random = np.random.default_rng(n)
    a = random.standard_normal((n, n)) / np.sqrt(n)
    a -= (max(np.linalg.eigvals(a).real) + 0.5) * np.eye(n)
    b, c = random.standard_normal((n, 2)).tolist(), random.standard_normal((2, n)).tolist()
    return {"A": a.tolist(), "B": b, "B1": b, "C": c, "C1": c, "D11": np.zeros((2, 2)).tolist()}


def clamped_beam(points: int) -> dict[str, Any]:
    """By finite differences, with Rayleigh damping, from a force at the free end to its deflection."""
    curvature = np.eye(points) - 2 * np.eye(points, k=-1) + np.eye(points, k=-2)
    stiffness, one = (points / 10) ** 4 * curvature.T @ curvature, np.eye(points)
    a = np.block([[0 * one, one], [-stiffness, -1e-3 * one - 1e-4 * stiffness]])
    b, c = np.eye(2 * points)[:, -1:].tolist(), np.eye(2 * points)[points - 1 : points].tolist()
    return {"A": a.tolist(), "B": b, "B1": b, "C": c, "C1": c, "D11": [[0]]}


def riccati(plant: dict[str, Any]) -> tuple[float, float]:
    """SciPy's time, and its tr P."""
    a, b = np.array(plant["A"], float), np.array(plant["B"], float)
    times: list[float] = []
    while len(times) < 9 and sum(times) < 3:
        started = time.perf_counter()
        p = linalg.solve_continuous_are(a, b, np.eye(len(a)), np.eye(b.shape[1]))
        times.append(time.perf_counter() - started)
    return statistics.median(times), float(np.trace(p))


def peak_gain(plant: dict[str, Any]) -> float:
    """By a sweep that includes the frequency of each pole, refined around its largest value."""
    a, b, c, d = (np.array(plant[key], float) for key in ("A", "B1", "C1", "D11"))
    a, units = linalg.matrix_balance(a, permute=False)
    b, c = linalg.solve(units, b), c @ units
    t, u = linalg.schur(a, output="complex")
    b, c, poles = u.conj().T @ b, c @ u, np.diag(t)

    def loss(frequency: float) -> float:
        return -float(np.linalg.norm(c @ linalg.solve_triangular(1j * frequency * np.eye(len(t)) - t, b) + d, 2))

    grid = np.unique([0, *abs(poles.imag).round(12), *np.geomspace(min(abs(poles)) / 10, max(abs(poles)) * 10, 400)])
    best = int(np.argmin([loss(frequency) for frequency in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    refined = optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-12})
    return -min(float(refined.fun), loss(grid[best]))


def write_max_cut(laplacian: Matrix, file: Path) -> None:
    """The SDPA form: the least sum of y with diag(y) - L/4 semidefinite."""
    n = len(laplacian)
    edges = [f"0 1 {i + 1} {j + 1} {laplacian[i, j] / 4}" for i, j in np.argwhere(np.triu(laplacian))]
    nodes = [f"{k} 1 {k} {k} 1" for k in range(1, n + 1)]
    file.write_text("\n".join([str(n), "1", str(n), " ".join("1" * n), *edges, *nodes, ""]))


def error_of(result: dict[str, Any], reference: float) -> str:
    error = "" if result["objective"] is None else f"{abs(result['objective'] / reference - 1):.0e}"
    return error if result["status"] == "optimal" else f"{result['status']} {error}".strip()


class Sizes:
    def __init__(self, folder: Path, limit: float) -> None:
        self.folder, self.limit, self.program = folder, limit, bench_program("large")

    def solve(self, kind: str, data: object, *flags: str, limit: float = 0) -> dict[str, Any]:
        """The run with the median time, from building the model to its verdict."""
        results: list[dict[str, Any]] = []
        while len(results) < 9 and sum(result["seconds"] for result in results) < 3:
            seconds = math.ceil(limit or self.limit)
            done, memory = run_with_memory([self.program, kind, data, "--seconds", seconds, *flags])
            results.append({**done.json(), "memory": f"{memory:.0f} MB"})
        return sorted(results, key=lambda result: result["seconds"])[len(results) // 2]

    def csdp(self, file: Path) -> tuple[float, float]:
        """Its time and its objective."""
        if (done := run(["csdp", file], self.limit, self.folder)) is None:
            return self.limit, math.nan
        return done.seconds, float(done.output.split("Dual objective value:")[1].split()[0])

    def plants(self) -> None:
        made = {"beam": clamped_beam(174)} | {f"random {n}": damped_plant(n) for n in (100, 200, 400)}
        files = {name: self.folder / f"{name}.json" for name in made}
        for name, file in files.items():
            file.write_text(json.dumps(made[name]))
        if folder := shared_folder("plants"):
            files = {name: folder / f"{name}.json" for name in REAL_PLANTS} | files
        columns = ["Plant", "n", "Problem", "Method", "Iterations", "native, s", "native / SciPy", "Memory", "Error"]
        header("Plants, against the time of SciPy's Riccati solver", *columns)
        for name, file in files.items():
            plant = json.loads(file.read_text())
            seconds, trace = riccati(plant)
            is_stable = max(np.linalg.eigvals(plant["A"]).real) < -1e-9
            for kind, reference in [("lqr", trace), *([("hinf", peak_gain(plant))] if is_stable else [])]:
                own = self.solve(kind, file)
                times = f"{own['seconds']:.2f}", f"{own['seconds'] / seconds:.1f}"
                cells = own["method"], own["iterations"], *times, own["memory"], error_of(own, reference)
                row(name, len(plant["A"]), kind, *cells)

    def controllers(self) -> None:
        case, log = draw("problem4", 100), self.folder / "log.csv"
        case.a, case.b = case.a * (0.98 / 1.1), case.b[:, :3]
        plant = case.save(self.folder / "plant.json")
        plant.write_text(json.dumps({**json.loads(plant.read_text()), "noise": 0.01}))
        run_with_memory([SLQ, "simulate", plant, "--trials", 1, "--steps", 5000, "--probe", 1, "--output", log])
        states = ",".join(f"x{k}" for k in range(1, 101))
        learn = ["learn", log, "--states", states, "--inputs", "u1,u2,u3", "--discount", 0.95]
        columns = ["Command", "Seconds", "Peak memory", "Gain error"]
        header("slq with 100 states and 3 inputs", *columns)
        for command in (["design", plant], learn):
            own, memory = run_with_memory([SLQ, *command, "--json"])
            own = run([SLQ, *command, "--json"]) or own
            gain = np.array(own.json()["gain"])
            error = f"{case.gain_error(gain):.0e}" if command[0] == "design" else ""
            row(command[0], f"{own.seconds:.2f}", f"{memory:.0f} MB", error)

    def cut(self) -> None:
        header("Max-cut in primal form", "Nodes", "Method", "native, s", "native / CSDP on the SDPA form", "Error")
        for n in (100, 250, 500):
            edges = np.triu(np.random.default_rng(n).random((n, n)) < 10 / n, 1).astype(float)
            laplacian = np.diag((edges + edges.T).sum(axis=0)) - edges - edges.T
            (self.folder / "cut.json").write_text(json.dumps(laplacian.tolist()))
            write_max_cut(laplacian, self.folder / "cut.dat-s")
            own, (seconds, bound) = (
                self.solve("max-cut", self.folder / "cut.json"),
                self.csdp(self.folder / "cut.dat-s"),
            )
            row(n, own["method"], f"{own['seconds']:.2f}", f"{own['seconds'] / seconds:.1f}", error_of(own, bound))

    def sos(self) -> None:
        columns = ["Variables", "SOS", "Status", "Iterations", "native, s", "CSDP says", "native / CSDP"]
        header("Dense quartics", *columns)
        terms_file, gram_file = self.folder / "terms.json", self.folder / "gram.dat-s"
        for count, is_sum_of_squares in itertools.product((8, 12), (True, False)):
            terms = quartic(count, is_sum_of_squares)
            terms_file.write_text(json.dumps(as_rows(terms, count)))
            write_gram_problem(terms, count, gram_file)
            own, peer = self.solve("sos", terms_file), run(["csdp", gram_file], folder=self.folder)
            assert peer
            verdict = next((line for line in peer.output.splitlines() if line.startswith("Success")), "no verdict")
            times = f"{own['seconds']:.2f}", verdict, f"{own['seconds'] / peer.seconds:.2f}"
            row(count, "yes" if is_sum_of_squares else "no", own["status"], own["iterations"], *times)

    def chains(self) -> None:
        columns = ["Problem", "Stages", "Method", "Iterations", "native, s", "Memory", "Error"]
        header("Chains", *columns, "`clarabel` / native", "CVXPY / native", "Clarabel within CVXPY / native")
        for kind, stages in [("steering", 50), ("steering", 500), ("mpc", 200), ("mpc", 2000)]:
            own, backend = self.solve(kind, stages), self.solve(kind, stages, "--backend", "clarabel")
            problem, started = CHAINS[kind](stages), time.perf_counter()
            problem.solve(solver="CLARABEL")
            times = backend["seconds"], time.perf_counter() - started, problem.solver_stats.solve_time
            ratios = [f"{seconds / own['seconds']:.2f}" for seconds in times]
            ratios[0] += "" if backend["status"] == "optimal" else f" ({backend['status']})"
            cells = own["iterations"], f"{own['seconds']:.2f}", own["memory"], error_of(own, problem.value)
            row(kind, stages, own["method"], *cells, *ratios)

    def growth(self) -> None:
        """Models that are easy to write at a cost that grows faster than their size. Each has a known optimum."""
        header("Growth", "Model", "Sizes", "Seconds", "Ratio", "Peak memory", "Largest error")
        optima: dict[str, Callable[[int], float]] = {
            "logarithms": lambda n: -math.lgamma(n + 1),
            "diagonal": lambda n: -math.lgamma(n + 1),
            "squares": float,
            "clones": float,
            "fold": lambda _: 1.0,
            "nest": float,
        }
        for (kind, optimum), size in zip(optima.items(), [1000, 1000, 3000, 30_000, 20_000, 60], strict=True):
            small, large = (self.solve(kind, own) for own in (size // 10, size))
            times = f"{small['seconds']:.4f}, {large['seconds']:.4f}", f"{large['seconds'] / small['seconds']:.1f}"
            row(kind, f"{size // 10}, {size}", *times, large["memory"], error_of(large, optimum(size)))
        header(
            "Pairs of models that should take about the same time", "Model", "Status", "Runs", "Iterations", "Seconds"
        )
        pairs = [("delay", 1.42), ("delay", 1.43), ("delay", 2), ("few-exchanges", 5), ("all-exchanges", 5)]
        for kind, data in [*pairs, ("decay", 0.45), ("decay", 0.6)]:
            own = self.solve(kind, data)
            row(f"{kind} {data}", own["status"], own["runs"], own["iterations"], f"{own['seconds']:.3f}")
        header("Refusals", "Model", "Seconds", "Peak memory")
        for kind, size in [("high-degree", 200), ("huge", 5000), ("huge", 23_000)]:
            done, memory = run_with_memory([self.program, kind, size])
            assert "too large" in done.json()["refusal"]
            row(f"{kind} {size}", f"{done.seconds:.3f}", f"{memory:.0f} MB")

    def sdplib_large(self) -> None:
        if not (folder := shared_folder("sdplib-large")):
            return
        header("Larger SDPLIB", "Problem", "Status", "Method", "Error in last digits", "native, s", "native / CSDP")
        ratios = []
        for problem in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
            file = folder / f"{problem['name']}.dat-s"
            own = run([SDP, "solve", file, "--json"])
            assert own
            result = own.json()
            error = abs(result["objective"] - float(problem["optimum"])) / float(problem["last_digit"])
            ratios.append(own.seconds / self.csdp(file)[0])
            cells = result["status"], result["method"], f"{error:.1f}", f"{own.seconds:.2f}", f"{ratios[-1]:.2f}"
            row(problem["name"], *cells)
        row("geometric mean", "", "", "", "", f"{statistics.geometric_mean(ratios):.2f}")
