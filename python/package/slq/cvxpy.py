"""The native solver, for CVXPY.

>>> import cvxpy as cp
>>> import numpy as np
>>> from slq.cvxpy import SLQ
>>> A, P = np.array([[-1, 2], [-3, -4]]), cp.Variable((2, 2), symmetric=True)
>>> problem = cp.Problem(cp.Minimize(cp.trace(P)), [A.T @ P + P @ A << -np.eye(2)])
>>> print(f"{problem.solve(solver=SLQ()):.6f}", problem.status)
0.500000 optimal
"""

from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.constraints import SOC, SvecPSD
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.psd_utils import TriangleKind

from . import _errors, _native
from ._arrays import floats
from ._options import SolverOptions, by_kind, flags

__all__ = ["SLQ"]

VERDICTS = {"optimal": settings.OPTIMAL, "infeasible": settings.INFEASIBLE, "unbounded": settings.UNBOUNDED}


def status_of(answer: dict[str, Any]) -> str:
    if answer["status"] in VERDICTS:
        return str(VERDICTS[answer["status"]])
    if answer["x"] is None or not (answer["is_limited"] or answer["is_feasible"]):
        raise SolverError(f"SLQ has no verdict: {answer['reason']}")
    _errors.warn([answer["reason"]])
    return str(settings.USER_LIMIT if answer["is_limited"] else settings.OPTIMAL_INACCURATE)


class SLQ(ConicSolver):  # type: ignore[misc]
    """Solves linear, second-order and semidefinite programs: `problem.solve(solver=SLQ())`.

    `solve` also takes `tolerance`, `max_iterations`, `max_runs`, `thorough`, `time_limit` in seconds, `memory_limit` in
    GB, `threads` and `backend`. `problem.solver_stats.extra_stats` has the `report` and the `objective_error`.

    `optimal`, `infeasible` and `unbounded` are checked verdicts. `optimal_inaccurate` is a feasible point that is not
    shown to be optimal, and `user_limit` the best point when a limit was reached, which need not be feasible. These two
    have no duals. Anything else raises `cvxpy.SolverError` with the reason.
    """

    SUPPORTED_CONSTRAINTS = (*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD)
    PSD_TRIANGLE_KIND = TriangleKind.LOWER
    # The checks are exact, so the entries must reach them without the round-off of a factor √2.
    PSD_SQRT2_SCALING = False

    def name(self) -> str:
        return "SLQ"

    def import_solver(self) -> None:
        """It was imported with this module."""

    def cite(self, data: object) -> str:
        return "@misc{slq,\n  title = {sdp-dsl and slq}\n}"

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: object = None,
    ) -> dict[str, Any]:
        # CVXPY states b - Ax ∈ K, and leaves an option of its own among ours.
        options = {key: value for key, value in solver_opts.items() if key != "use_quad_obj"} | {"verbose": verbose}
        g = (-data[settings.A]).tocsr()
        g.sum_duplicates()
        rows = (g.indptr.astype(np.uintp), g.indices.astype(np.uintp), floats("A", g.data))
        c, h = floats("c", data[settings.C]), floats("b", data[settings.B])
        cones = data[self.DIMS]
        is_open_bound = np.isposinf(h) & np.isin(np.arange(len(h)), cones.zero + np.arange(cones.nonneg))
        if not (np.isfinite(h) | is_open_bound).all():
            raise _errors.InputError("a constant of the problem is infinite, and is no bound that leaves a side open")
        try:
            with by_kind():
                answer = _native.solve_conic(c, rows, h, cones, flags("solve", SolverOptions, options))
        except _errors.SolverError as error:
            raise SolverError(str(error)) from error
        if verbose:
            print(answer["report"])
        return answer

    def invert(self, solution: dict[str, Any], inverse_data: Any) -> Any:
        status, duals = status_of(solution), {}
        statistics = {
            settings.SOLVE_TIME: solution["seconds"],
            settings.NUM_ITERS: solution["iterations"],
            settings.EXTRA_STATS: {key: solution[key] for key in ("report", "objective_error")},
        }
        if solution["z"] is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = get_dual_values(solution["z"].ravel(), extract_dual_value, constraints)
        if status in settings.INF_OR_UNB:
            return failure_solution(status, statistics, duals)
        value, x = solution["objective"] + inverse_data[settings.OFFSET], solution["x"].ravel()
        return Solution(status, value, {inverse_data[self.VAR_ID]: x}, duals, statistics)
