"""The random plants of the benchmark, and the same problems in CVXPY."""

from __future__ import annotations

import json
import statistics
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cvxpy
import numpy as np
import slq.cvxpy
from numpy.typing import NDArray
from processes import cut_off_after
from scipy import linalg

# CVXPY's functions are untyped.
cp: Any = cvxpy
Matrix = NDArray[np.float64]
DISCOUNT = 0.95
# How CVXPY is called. Clarabel's default tolerance is near ours. SCS's is 1e-5, so it is also given ours.
SOLVERS: dict[str, dict[str, Any]] = {
    "CLARABEL": {"solver": "CLARABEL"},
    "SCS": {"solver": "SCS", "eps": 1e-9},
    "SCS by default": {"solver": "SCS"},
    "SLQ": {"solver": slq.cvxpy.SLQ()},
}


@dataclass
class Case:
    kind: str
    a: Matrix
    b: Matrix
    others: list[Matrix]

    def save(self, path: Path) -> Path:
        """For Problem 4 this is also a plant file."""
        extra: dict[str, Any] = {"Q": 1, "R": 1, "discount": DISCOUNT}
        if self.kind != "problem4":
            extra = {"others": [other.tolist() for other in self.others]}
        path.write_text(json.dumps({"A": self.a.tolist(), "B": self.b.tolist(), **extra}))
        return path

    def gain_error(self, gain: Matrix) -> float:
        """Against SciPy's Riccati solution."""
        a, b = np.sqrt(DISCOUNT) * self.a, np.sqrt(DISCOUNT) * self.b
        p = linalg.solve_discrete_are(a, b, np.eye(len(a)), np.eye(b.shape[1]))
        exact = -np.linalg.solve(np.eye(b.shape[1]) + b.T @ p @ b, b.T @ p @ a)
        return float(np.linalg.norm(gain - exact) / np.linalg.norm(exact))

    def gain_of(self, f: Matrix) -> Matrix:
        n = len(self.a)
        return np.asarray(-np.linalg.solve(f[n:, n:], f[n:, :n]), dtype=np.float64)


def draw(kind: str, n: int) -> Case:
    random, m = np.random.default_rng(n), max(2, n // 4)
    a, b = random.standard_normal((n, n)), random.standard_normal((n, m))
    a *= 1.1 / max(abs(np.linalg.eigvals(a)))
    if kind in ("lyapunov", "bounded-real"):
        a -= (max(np.linalg.eigvals(a).real) + 0.1) * np.eye(n)
    others = [random.standard_normal((m, n))] if kind == "bounded-real" else []
    if kind == "polytopic":
        others = [a - 0.7 * np.eye(n) + 0.05 * random.standard_normal((n, n)) / np.sqrt(n) for _ in range(16)]
    return Case(kind, a, b, others)


def is_solved(problem: Any, solver: str) -> bool:
    try:
        problem.solve(**SOLVERS[solver])
    except cp.SolverError:
        return False
    return bool(problem.status == "optimal")


def in_cvxpy(case: Case) -> tuple[Any, Any]:
    """The problem, and the F of Problem 4."""
    a, b, (n, m) = case.a, case.b, case.b.shape
    p, f = cp.Variable((n, n), symmetric=True), cp.Variable((n + m, n + m), symmetric=True)
    block, trace = cp.bmat, cp.trace
    if case.kind == "problem4":
        g = np.sqrt(DISCOUNT) * np.hstack([a, b])
        f11, f12, f22 = f[:n, :n], f[:n, n:], f[n:, n:]
        bellman = block([[g.T @ f11 @ g - f + np.eye(n + m), g.T @ f12], [f12.T @ g, f22]])
        cost, constraints = -trace(p) - trace(f), [bellman >> 0, block([[f11 - p, f12], [f12.T, f22]]) >> 0]
    elif case.kind == "lyapunov":
        cost, constraints = trace(p), [p >> np.eye(n), a.T @ p + p @ a << -np.eye(n)]
    elif case.kind == "bounded-real":
        cost, c, zero = cp.Variable(), case.others[0], np.zeros((m, m))
        rows = [[a.T @ p + p @ a, p @ b, c.T], [b.T @ p, -cost * np.eye(m), zero], [c, zero, -cost * np.eye(m)]]
        constraints = [block(rows) << 0]
    else:
        y, u = cp.Variable((m, n)), cp.Variable((m, m), symmetric=True)
        constraints = [v @ p + p @ v.T + b @ y + y.T @ b.T << -np.eye(n) for v in case.others]
        cost, constraints = trace(p) + trace(u), [*constraints, block([[u, y], [y.T, p]]) >> 0]
    return cp.Problem(cp.Minimize(cost), constraints), f


def solve_with_cvxpy(case: Case, solver: str) -> dict[str, float]:
    problem, f = in_cvxpy(case)
    if not is_solved(problem, solver):
        return {}
    if case.kind == "problem4":
        return {"f": np.asarray(f.value).tolist()}
    return {"objective": problem.value}


def main() -> None:
    """Times CVXPY from building to solution, without the imports, in a process that can be cut off."""
    case, times = draw(sys.argv[1], int(sys.argv[2])), []
    with cut_off_after(float(sys.argv[5])):
        for _ in range(int(sys.argv[3])):
            started = time.perf_counter()
            result = solve_with_cvxpy(case, sys.argv[4])
            times.append(time.perf_counter() - started)
    print(json.dumps({**result, "seconds": statistics.median(times)}))


if __name__ == "__main__":
    main()
