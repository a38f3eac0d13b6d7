"""`design`, against SciPy's Riccati solution and the command."""

import copy
import json
import runpy

import control
import numpy as np
import pytest
from conftest import command
from scipy import linalg, sparse

import slq

A, B = np.array([[1.0, 2], [0, 1]]), np.array([[0.0], [1]])


def riccati(a, b, q, r, s=None):
    p = linalg.solve_discrete_are(a, b, q, r, s=s)
    return p, -np.linalg.solve(r + b.T @ p @ b, b.T @ p @ a + (0 if s is None else s.T))


@pytest.mark.parametrize(
    "options", [{}, {"method": "dual"}, {"method": "riccati"}, {"backend": "clarabel"}, {"backend": "scs"}]
)
def test_the_gain_and_the_q_function_are_riccatis(options):
    s = np.array([[0.1], [0.2]])
    p, gain = riccati(A, B, np.diag([3.0, 1]), np.eye(1), s)
    result = slq.design(A, B, [3, 1], 1, s, **options)
    np.testing.assert_allclose(result.gain, gain, rtol=1e-7)
    np.testing.assert_allclose(result.p, p, rtol=1e-7)
    x = np.array([1.0, -2])
    assert result.q_function(x, gain @ x) == pytest.approx(x @ p @ x, rel=1e-7)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.asfortranarray,
        np.matrix,
        sparse.csr_array,
        lambda own: own.astype(np.int8),
        lambda own: own.astype(">f4"),
        lambda own: own.astype(complex),
        lambda own: np.repeat(own, 2, axis=1)[:, ::2],
    ],
)
def test_any_form_of_an_array_gives_the_same_gain(form):
    assert (slq.design(form(A), form(B), form(np.eye(2)), 1).gain == slq.design(A, B, 1, 1).gain).all()


@pytest.mark.parametrize(
    ("keys", "options", "flags"),
    [
        ({"discount": 0.9, "noise": 0.1, "x0_mean": [1, 2], "multiplicative": [{"A": [[0.1, 0], [0, 0]]}]}, {}, []),
        (
            {"time": "continuous", "sample_time": 0.1, "noise": 0.1, "sensor": {"C": [1, 0], "noise": 0.1, "delay": 2}},
            {"observer": True, "integral": True, "setpoint": -1.5, "limits": (None, 4)},
            ["--observer", "--integral", "--setpoint=-1.5", "--limits=:4"],
        ),
    ],
)
def test_the_results_and_the_files_are_the_commands(tmp_path, keys, options, flags):
    (plant := tmp_path / "plant.json").write_text(json.dumps({"A": A.tolist(), "B": [0, 1], "Q": 1, "R": 2, **keys}))
    header, picture = tmp_path / "rig.h", tmp_path / "rig.svg"
    theirs = command("slq", "design", plant, *flags, "--export", header, "--plot", picture, "--precision", "single")
    files = header.read_bytes(), picture.read_bytes()
    header.unlink()
    result = slq.design(A, B, 1, 2, **keys, **options)
    result.export(header, precision="single")
    assert result.details == theirs
    assert (header.read_bytes(), result.plot().svg.encode()) == files


def test_the_margins_of_a_gain_are_python_controls():
    result = slq.design(A, B, 1, 1)
    loop = control.ss(A, B, -result.gain, 0, 1)
    phase = control.stability_margins(loop, method="poly")[1]
    peak = max(abs(1 / (1 + loop(np.exp(1j * np.linspace(1e-3, np.pi, 2000))))))
    assert (result.margins.inputs[0].phase, result.margins.sensitivity) == pytest.approx((phase, peak), rel=1e-4)
    for factor in result.margins.inputs[0].gain:
        assert max(abs(np.linalg.eigvals(A + factor * B @ result.gain))) == pytest.approx(1, abs=1e-3)
    np.testing.assert_array_equal(control.ss(*result.model).A, A)


def test_an_unstable_loop_has_a_warning_and_no_margins():
    with pytest.warns(slq.DesignWarning, match="stable") as caught:
        result = slq.design(1.1, 1, 1e-3, 1, discount=0.5)
    assert (caught[0].filename, result.warnings, result.margins) == (__file__, [str(caught[0].message)], None)


def test_the_controller_steps_as_its_export_does(tmp_path):
    sensor = {"C": [1, 0], "noise": 0.1}
    result = slq.design(
        A, B, 1, 1, noise=0.1, sensor=sensor, observer=True, integral=True, limits=(-1, 1), export=tmp_path / "rig.py"
    )
    exported, controller = runpy.run_path(tmp_path / "rig.py")["Regulator"](), result.controller
    for own in (exported, controller):
        own.start([0.2], [0.0])
        own.set_setpoint([0.5])
    twin = copy.deepcopy(controller)
    for y in [0.2, 0.3, np.nan, 5.0, 0.1]:
        u = controller.step(y)
        assert u == pytest.approx(exported.step([y])) and u == twin.step([[y]]) and abs(u) <= 1


def test_a_notebook_shows_the_report_and_the_plot():
    result = slq.design(A, B, 1, 1)
    page = result._repr_html_()
    assert "Gain L, for the law u = L x" in page and "data:image/svg+xml" in page
    assert result.plot()._repr_svg_().startswith("<svg")


@pytest.mark.parametrize(
    ("change", "kind", "message"),
    [
        ({"A": [[1, np.nan], [0, 1]]}, slq.InputError, r"A\[0, 1\] is NaN"),
        ({"R": np.inf}, ValueError, "R is infinite"),
        ({"A": [[1, 2], [3]]}, ValueError, "^A .* equally long"),
        ({"A": np.ones((2, 3))}, ValueError, r"\bA\b"),
        ({"B": np.ones((3, 1))}, ValueError, r"\bB\b"),
        ({"B": np.ones((2, 0))}, ValueError, "B|inputs"),
        ({"Q": np.ones((2, 2, 2))}, ValueError, r"^Q .* \(2, 2, 2\)"),
        ({"Q": "eye"}, ValueError, "^Q must hold real numbers"),
        ({"Q": None}, ValueError, "^Q must hold real numbers"),
        ({"Q": 1j}, ValueError, "Q is a complex number"),
        ({"Q": -1}, ValueError, r"\bQ\b"),
        ({"sensor": {"C": [1, np.nan]}}, ValueError, r"sensor\['C'\]\[1\] is NaN"),
        ({"integral": True}, ValueError, "`integral` and `limits` need `observer`"),
        ({"method": "newton"}, ValueError, "'newton' for `method`"),
        ({"tolerance": np.nan}, ValueError, "tolerance is NaN"),
        ({"threads": 1.5}, ValueError, "`threads`"),
        ({"time_limt": 1}, TypeError, "did you mean 'time_limit'"),
        ({"B": [1, 0]}, slq.NotStabilizableError, "mode|eigenvalue"),
        ({"max_iterations": 1}, slq.InaccurateError, "iteration limit"),
        ({"memory_limit": 1e-9}, MemoryError, "`memory_limit` raises it"),
    ],
)
def test_an_error_has_its_kind_and_names_the_cause(change, kind, message):
    with pytest.raises(kind, match=message):
        slq.design(**{"A": A, "B": B, "Q": 1, "R": 1} | change)
