"""Our solver under CVXPY: its own standard tests, and the statuses."""

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard
from slq.cvxpy import SLQ

import slq

# For integers, for bounds that are passed apart from the constraints, for SDPA-GMP, and for cones that we lack.
NOT_OURS = ("_mi_", "_bound_attr", "test_lp_7", "power_cone", "exp")

GROUPS = ["LPs", "QPs", "SOCPs", "SDPs", "InfeasibleProblems"]
CASES = {
    name: getattr(group, name)
    for group in (getattr(standard, f"StandardTest{own}") for own in GROUPS)
    for name in vars(group)
    if name.startswith("test_") and not any(word in name for word in NOT_OURS)
}


@pytest.mark.parametrize("name", CASES)
def test_the_standard_cases_of_cvxpy(name):
    CASES[name](SLQ())


@pytest.mark.parametrize("name", ["lp_7", "lp_bound_attr", "qp_bound_attr"])
def test_the_problems_of_cases_that_are_tied_to_other_solvers(name):
    case = getattr(standard, name)()
    case.solve(SLQ())
    case.verify_objective(6)


def test_the_duals_of_all_cones_are_clarabels():
    random, x, p = np.random.default_rng(0), cp.Variable(4), cp.Variable((3, 3))
    constraints = [
        cp.sum(x) + p[0, 1] == 1,
        x <= [0.1, np.inf, 5, 5],
        cp.SOC(x[3] + 2, x[:3]),
        p + cp.diag(x[:3]) >> random.normal(size=(3, 3)),
        p == p.T,
    ]
    problem = cp.Problem(cp.Maximize(random.normal(size=4) @ x - cp.sum_squares(x) - cp.trace(p) + 7), constraints)
    results = []
    for solver in (SLQ(), cp.CLARABEL):
        problem.solve(solver=solver)
        duals = [np.ravel(dual.value) for constraint in constraints[:4] for dual in constraint.dual_variables]
        results.append(np.concatenate([[problem.solution.opt_val], x.value, *duals]))
    np.testing.assert_allclose(*results, atol=1e-4)


@pytest.mark.parametrize("size", [1e-6, 1, 1e6, 1e9])
@pytest.mark.parametrize("squares", [cp.sum_squares, lambda misses: cp.sum(cp.square(misses))])
def test_least_squares_in_any_unit_is_numpys(squares, size):
    random, x = np.random.default_rng(1), cp.Variable(5)
    a, b = random.normal(size=(12, 5)), size * random.normal(size=12)
    problem = cp.Problem(cp.Minimize(squares(a @ x - b)))
    assert problem.solve(solver=SLQ()) == pytest.approx(np.linalg.lstsq(a, b)[1][0], rel=1e-6, abs=0)
    assert problem.status == "optimal"


@pytest.mark.parametrize("length", [1, 3])
def test_the_dual_of_a_rotated_cone_has_its_closed_form(length):
    """The least t with |(1 - t, 2v)| <= 1 + t is |v|², and its gradient is 2v."""
    t, v, given = cp.Variable(), cp.Variable(length), np.arange(1.0, length + 1)
    cone = cp.SOC(1 + t, cp.hstack([1 - t, 2 * v]))
    cp.Problem(cp.Minimize(t), [cone, v == given]).solve(solver=SLQ())
    expected = [(given @ given + 1) / 2, (given @ given - 1) / 2, *-given]
    np.testing.assert_allclose(
        np.concatenate([np.ravel(dual) for dual in cone.dual_value]), expected, rtol=1e-4, atol=1e-4
    )


def bounded_real(gamma, pole=1e-5):
    """The norm is 1/pole + 1."""
    a, b, p = np.diag([-pole, -1]), np.ones((2, 1)), cp.Variable((2, 2), symmetric=True)
    level, zero = -gamma * np.eye(1), np.zeros((1, 1))
    return [p >> 0, cp.bmat([[a.T @ p + p @ a, p @ b, b], [b.T @ p, level, zero], [b.T, zero, level]]) << 0]


@pytest.mark.parametrize(("gamma", "status"), [(100_100, "optimal"), (99_900, "infeasible")])
def test_a_verdict_is_true_below_any_tolerance(gamma, status):
    problem = cp.Problem(cp.Minimize(0), bounded_real(gamma))
    problem.solve(solver=SLQ())
    assert problem.status == status


def test_a_hermitian_problem_and_a_bisection():
    h, t = np.array([[1, 2j], [-2j, 1]]), cp.Variable()
    assert cp.Problem(cp.Minimize(t), [t * np.eye(2) >> h]).solve(solver=SLQ()) == pytest.approx(3, rel=1e-7)
    x = cp.Variable(pos=True)
    ratio = cp.Problem(cp.Maximize(cp.sqrt(x) / (x + 1)))
    assert ratio.solve(solver=SLQ(), qcp=True) == pytest.approx(0.5, abs=1e-4)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_solve_that_is_cut_short_is_not_optimal():
    gamma = cp.Variable()
    problem = cp.Problem(cp.Minimize(gamma), bounded_real(gamma, 0.1))
    with pytest.warns(slq.DesignWarning, match="iteration limit"):
        problem.solve(solver=SLQ(), max_iterations=2)
    assert (problem.status, problem.constraints[0].dual_value) == ("user_limit", None)
    assert problem.solve(solver=SLQ()) == pytest.approx(
        11, abs=problem.solver_stats.extra_stats["objective_error"] + 1e-12
    )


def test_a_problem_that_is_infeasible_without_a_certificate_is_not_optimal():
    x = cp.Variable()
    problem = cp.Problem(cp.Minimize(0), [cp.bmat([[x, 1], [1, 0]]) >> 0])
    try:
        problem.solve(solver=SLQ())
    except cp.SolverError as error:
        assert str(error).startswith("SLQ has no verdict: ")
    assert problem.status in (None, "infeasible")


def test_refusals_are_cvxpys_errors():
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError, match="cannot solve"):
        cp.Problem(cp.Minimize(cp.sum(cp.exp(x)))).solve(solver=SLQ())
    with pytest.raises(cp.SolverError, match="`memory_limit` raises it"):
        cp.Problem(cp.Minimize(cp.norm(x - 1))).solve(solver=SLQ(), memory_limit=1e-9)
    with pytest.raises(ValueError, match="a constant of the problem is infinite"):
        cp.Problem(cp.Minimize(cp.norm(x)), [x >= np.inf]).solve(solver=SLQ())
    with pytest.raises(TypeError, match="'max_iterations'"):
        cp.Problem(cp.Minimize(cp.norm(x - 1))).solve(solver=SLQ(), max_iters=5)
