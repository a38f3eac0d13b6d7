"""Our `clarabel` and `scs` backends beside the same solvers under CVXPY, and our own solver under CVXPY."""

from __future__ import annotations

import json
import math
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy
import numpy as np
from networks import gain_bound
from plants import SOLVERS, Matrix, draw, in_cvxpy, is_solved
from processes import cut_off_after, header, row, run
from sizes import Sizes, error_of, riccati, shared_folder

# CVXPY's functions are untyped.
cp: Any = cvxpy
# Our Clarabel and SCS get this many times the limit, so that they end. Under CVXPY they get at least as long as they took.
LONGER = 6
# SCS is too slow on these to be run to its end. Both sides are stopped after so many iterations, far from the optimum.
UNCONVERGED = {"bounded-real": 10_000, "chain": 100, "ring": 100}


class Result(NamedTuple):
    """The error is None for a run that was cut off after so many seconds, and NaN for one that gave no verdict."""

    seconds: float
    error: float | None

    def remark(self) -> str:
        return "" if self.error is None else " (no verdict)" if math.isnan(self.error) else f" ({self.error:.0e})"

    def __str__(self) -> str:
        if self is LEFT_OUT:
            return ""
        return f"> {self.seconds:.3g}" if self.error is None else f"{self.seconds:.3g}{self.remark()}"


LEFT_OUT = Result(math.nan, None)
# By the name of a backend of ours, a peer, or a key of `SOLVERS`.
Results = dict[str, Result]


def riccati_plant() -> dict[str, Any]:
    random, n, m = np.random.default_rng(0), 50, 10
    a, b = random.standard_normal((n, n)) / np.sqrt(n), random.standard_normal((n, m)).tolist()
    return {"A": a.tolist(), "B": b, "B1": b, "C": [[0] * n], "C1": [[0] * n], "D11": [[0] * m]}


def riccati_inequality() -> Any:
    a, b = (np.array(riccati_plant()[key]) for key in "AB")
    p, (n, m) = cp.Variable(a.shape, symmetric=True), b.shape
    whole = cp.bmat([[a.T @ p + p @ a + np.eye(n), p @ b], [b.T @ p, np.eye(m)]])
    return cp.Problem(cp.Maximize(cp.trace(p)), [whole >> 0])


def under_cvxpy(kind: str, size: int, solver: str, limit: float) -> dict[str, Any] | None:
    """In a process that can be cut off."""
    done = run([sys.executable, __file__, kind, size, solver, limit])
    return done.json() if done else None


def ratio(one: Result, other: Result, shown: Result) -> str:
    """Of their times, with the error of `shown`."""
    if one is LEFT_OUT or (one.error is None and other.error is None):
        return ""
    bound = "> " if one.error is None else "< " if other.error is None else ""
    return f"{bound}{one.seconds / other.seconds:.3g}{shown.remark()}"


def measure(name: str, kind: str, limit: float, solve: Callable[[str, float], Result]) -> Results:
    """`solve` takes a backend of ours or a key of `SOLVERS`, and a limit."""
    results = {solver: solve(solver, limit) for solver in ("native", "SLQ")}
    for backend, peers in [("clarabel", ["CLARABEL"]), ("scs", ["SCS", "SCS by default"])]:
        if backend == "scs" and kind in UNCONVERGED:
            results |= dict.fromkeys([backend, *peers], LEFT_OUT)
            continue
        results[backend] = ours = solve(backend, LONGER * limit)
        results |= {peer: solve(peer, max(limit, ours.seconds)) for peer in peers}
    print(name, *(f"{solver}: {result}" for solver, result in results.items()), sep="; ", file=sys.stderr)
    return results


def print_tables(problems: dict[str, Results]) -> None:
    columns = ["`clarabel`, s", "over CVXPY's", "`scs`, s", "over CVXPY's", "over CVXPY's at its default"]
    header("Backends over the same solver under CVXPY, with errors", "Problem", *columns)
    for name, own in problems.items():
        scs = [ratio(own["scs"], own[peer], own[peer]) for peer in ("SCS", "SCS by default")]
        row(name, own["clarabel"], ratio(own["clarabel"], own["CLARABEL"], own["CLARABEL"]), own["scs"], *scs)
    columns = ["SLQ, s", "Clarabel / SLQ", "SCS / SLQ", "SCS at its default / SLQ", "SLQ / the model in Rust"]
    header("Under CVXPY, with errors", "Problem", *columns)
    for name, own in problems.items():
        peers = [ratio(own[peer], own["SLQ"], own[peer]) for peer in ("CLARABEL", "SCS", "SCS by default")]
        row(name, own["SLQ"], *peers, ratio(own["SLQ"], own["native"], Result(0, None)))


def other_problems(sizes: Sizes, limit: float) -> dict[str, Results]:
    """The Riccati inequality against SciPy, and the networks against the native solver."""
    (plant := sizes.folder / "riccati.json").write_text(json.dumps(riccati_plant()))
    problems = [
        ("Riccati inequality, n = 50", "lqr", plant),
        ("chain of 250", "chain", 250),
        ("ring of 250", "ring", 250),
    ]
    results = {}
    for name, kind, data in problems:
        reference = riccati(riccati_plant())[1] if kind == "lqr" else sizes.solve(kind, data)["objective"]

        def solve(solver: str, most: float, kind: str = kind, data: object = data, exact: float = reference) -> Result:
            if solver in SOLVERS:
                result = under_cvxpy(kind, 250, solver, most)
            else:
                result = sizes.solve(kind, data, "--backend", solver, limit=most)
            if result is None or result["seconds"] >= most:
                return Result(most, None)
            is_optimal = result["status"] == "optimal"
            return Result(result["seconds"], abs(result["objective"] / exact - 1) if is_optimal else math.nan)

        results[name] = measure(name, kind, limit, solve)
    return results


def unconverged(sizes: Sizes, structured: str) -> None:
    """`structured` is the program of the structured problems."""
    header("SCS at equal iterations, with errors", "Problem", "Iterations", "`scs`, s", "over CVXPY's")
    for kind, iterations in UNCONVERGED.items():
        case = draw(kind, 40) if kind == "bounded-real" else None
        command = [structured, kind, case.save(sizes.folder / "data.json")] if case else [sizes.program, kind, 250]
        native, own = run(command), run([*command, "--backend", "scs", "--iterations", iterations])
        assert native and own
        started, problem = time.perf_counter(), in_cvxpy(case)[0] if case else gain_bound(kind, 250)
        with warnings.catch_warnings(action="ignore"):
            problem.solve(**SOLVERS["SCS"], max_iters=iterations)
        ends = [(own.json()["seconds"], own.json()["objective"]), (time.perf_counter() - started, problem.value)]
        exact = native.json()["objective"]
        ours, theirs = (Result(seconds, abs((value or math.nan) / exact - 1)) for seconds, value in ends)
        row(kind, iterations, ours, ratio(ours, theirs, theirs))


def networks(sizes: Sizes) -> None:
    columns = [
        "Method",
        "Iterations",
        "native, s",
        "Memory",
        "CVXPY / native",
        "Clarabel within CVXPY / native",
        "Error",
    ]
    header("Networks, against CVXPY with Clarabel", "Graph", "Subsystems", *columns)
    for graph, nodes in [(graph, nodes) for graph in ("chain", "ring") for nodes in (25, 250, 2500)] + [("grid", 100)]:
        own = sizes.solve(graph, nodes)
        peer = under_cvxpy(graph, nodes, "CLARABEL", sizes.limit) if nodes <= 250 else None
        compared = ["", "", own["status"]]
        if peer:
            compared = [f"{peer[key] / own['seconds']:.1f}" for key in ("seconds", "solver")]
            compared.append(error_of(own, peer["objective"]))
        row(graph, nodes, own["method"], own["iterations"], f"{own['seconds']:.2f}", own["memory"], *compared)


def state_feedback(plant: dict[str, Any]) -> tuple[str, float, bool]:
    """CVXPY's status and least level by Clarabel, and whether its point satisfies the LMIs."""
    a, b1, b, c1 = (np.array(plant[key], float) for key in ("A", "B1", "B", "C1"))
    x, y, gamma = cp.Variable(a.shape, symmetric=True), cp.Variable(b.T.shape), cp.Variable()
    drift, z, w, outputs = a @ x + b @ y, cp.vstack([c1 @ x, y]), b1.shape[1], len(c1) + b.shape[1]
    zero: Matrix = np.zeros((w, outputs))
    whole = cp.bmat(
        [[drift + drift.T, b1, z.T], [b1.T, -gamma * np.eye(w), zero], [z, zero.T, -gamma * np.eye(outputs)]]
    )
    problem = cp.Problem(cp.Minimize(gamma), [x >> 0, whole << 0])
    try:
        problem.solve(solver="CLARABEL")
    except cp.SolverError:
        return "failed", np.nan, False
    holds = x.value is not None and all(min(np.linalg.eigvalsh(m)) >= 0 for m in (x.value, -whole.value))
    return problem.status, problem.value, holds


def accuracy(sizes: Sizes) -> None:
    """Whether it is Clarabel, or the way we call it, that leaves H∞ minimisations undecided."""
    if not (data := shared_folder(".")):
        return
    ours, theirs = [], []
    for name, answers in json.loads((data / "plants/expected.json").read_text()).items():
        if answers["n"] <= 12 and "hinf-feedback" in answers:
            file = next(data.glob(f"*/{name}.json"))
            command = [sizes.program, "hinf-feedback", str(file), "--backend", "clarabel", "--seconds", "10"]
            own = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
            with warnings.catch_warnings(action="ignore"):
                status, level, holds = state_feedback(json.loads(file.read_text()))
            ours.append((own["status"], abs((own["objective"] or 0) / answers["hinf-feedback"] - 1), True))
            theirs.append((status, abs(level / answers["hinf-feedback"] - 1), holds))
    columns = ["Called optimal", "of those, off by over 1e-5", "of those, outside the LMIs"]
    header(f"H∞ state feedback by Clarabel, on {len(ours)} plants", "Through", *columns)
    for name, results in [("our backend", ours), ("CVXPY", theirs)]:
        optimal = [result for result in results if result[0] == "optimal"]
        row(name, len(optimal), sum(error > 1e-5 for _, error, _ in optimal), sum(not holds for _, _, holds in optimal))


def main() -> None:
    """Times CVXPY from building to solution."""
    kind, size, solver, started = sys.argv[1], int(sys.argv[2]), sys.argv[3], time.perf_counter()
    with cut_off_after(float(sys.argv[4])):
        problem = riccati_inequality() if kind == "lqr" else gain_bound(kind, size)
        status = "optimal" if is_solved(problem, solver) else "failed"
    times = {"seconds": time.perf_counter() - started, "solver": getattr(problem.solver_stats, "solve_time", None)}
    print(json.dumps({"status": status, "objective": problem.value, **times}))


if __name__ == "__main__":
    main()
