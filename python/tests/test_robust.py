"""The ready designs, judged by python-control's own interconnections and a sweep."""

import control
import numpy as np
import pytest
from conftest import ROOT, command, peak_gain
from scipy import linalg, signal

import slq

# x' = w1 + u, z = (x, u), y = x + w2.
INTEGRATOR = ([[0]], [[1, 0, 1]], [[1], [0], [1]], [[0, 0, 0], [0, 0, 1], [0, 1, 0]])

pytestmark = pytest.mark.filterwarnings("ignore:the controller is not stable by itself")


def test_a_singular_plant_gets_the_commands_controller(suspension):
    k, loop, gamma, report = slq.hinfsyn(suspension, 1, 1)
    theirs = command("sdp", "hinfsyn", ROOT / "examples/suspension.m")
    assert (gamma, report.lower_bound, k.A.tolist()) == (
        theirs["gamma"],
        theirs["lower_bound"],
        theirs["controller"]["A"],
    )
    for own in (report, report.reduced):
        closed = suspension.lft(own.controller)
        assert max(closed.poles().real) < 0 and report.lower_bound <= peak_gain(closed) <= own.gamma
    assert isinstance(k, control.StateSpace) and k.dt == 0 and peak_gain(loop - suspension.lft(k)) < 1e-8
    assert repr(report).startswith("H∞ norm      10.44")


@pytest.mark.parametrize("dt", [0.01, True])
def test_a_discrete_plant_gets_a_discrete_controller(suspension, dt):
    sampled = control.c2d(suspension, 0.01)
    plant = control.ss(sampled.A, sampled.B, sampled.C, sampled.D, dt)
    k, _, gamma, _ = slq.hinfsyn(plant, nmeas=1, ncon=1, gamma=12)
    assert repr(k.dt) == repr(dt) and max(abs(plant.lft(k).poles())) < 1 and peak_gain(plant.lft(k)) <= gamma <= 12


def test_plain_matrices_and_scipys_systems_give_plain_matrices():
    for plant in (INTEGRATOR, list(map(np.asfortranarray, INTEGRATOR)), signal.StateSpace(*INTEGRATOR)):
        k, _, gamma, report = slq.hinfsyn(plant, 1, 1)
        assert isinstance(k, slq.StateSpace) and control.ss(*k).isctime()
        assert report.lower_bound == pytest.approx(np.sqrt(2), rel=1e-4) and gamma < 1.011 * np.sqrt(2)


def test_h2syn_gives_lqg_alone_as_python_control_does():
    k = slq.h2syn(control.ss(*INTEGRATOR), 1, 1)
    assert k(1j) == pytest.approx(-1 / (1j + 2))
    assert slq.h2syn(INTEGRATOR, 1, 1, full_output=True)[2] == pytest.approx(np.sqrt(2), rel=1e-4)


@pytest.mark.parametrize("dt", [0, 0.05])
def test_mixsyn_takes_transfer_functions_and_constants(dt):
    g, w1 = (control.c2d(own, dt) if dt else own for own in (control.tf(1, [1, 1, 0]), control.tf([0.5, 1], [1, 1e-2])))
    k, _, (gamma, report) = slq.mixsyn(g, w1, 0.1, control.tf(0.2, 1))
    s = control.feedback(1, control.ss(g) * k)
    stacked = control.append(control.ss(w1) * s, 0.1 * k * s, 0.2 * (1 - s)) * np.ones((3, 1))
    assert k.dt == dt and 0.98 * gamma < peak_gain(stacked) <= gamma == report.gamma


def test_state_feedback_meets_its_specs_at_each_vertex():
    plants = [control.ss([[0, 1], [-k, 0]], [[0, 0], [1, 1]], [[1, 0], [0, 0]], [[0, 0], [0, 1]]) for k in (1, 2)]
    specs = [slq.H2(), slq.Hinf(errors=0, disturbances=slice(1), at_most=0.5), slq.Poles(damping=0.5, disc=(0, 9))]
    k, _, gamma, report = slq.state_feedback(plants, 1, specs)
    for plant in plants:
        loop = control.ss(plant.A + plant.B[:, 1:] @ k.D, plant.B[:, :1], plant.C + plant.D[:, 1:] @ k.D, 0)
        gramian = linalg.solve_continuous_lyapunov(loop.A, -loop.B @ loop.B.T)
        assert (
            np.sqrt(np.trace(loop.C @ gramian @ loop.C.T)) <= gamma and peak_gain(loop[0, 0]) <= report.norms[1] <= 0.5
        )
        assert all(0.5 * abs(pole) < -pole.real and abs(pole) < 9 for pole in loop.poles())


def test_output_feedback_meets_its_specs():
    plant = control.ss(*INTEGRATOR)
    k, _, gamma, _ = slq.output_feedback(plant, 1, 1, [slq.Hinf(), slq.Poles(left_of=-2, right_of=-20, cone=(0, 1))])
    assert peak_gain(plant.lft(k)) <= gamma
    assert all(-20 < pole.real < -2 and abs(np.angle(-pole)) < 1 for pole in plant.lft(k).poles())


def changed(at, matrix):
    return (*INTEGRATOR[:at], matrix, *INTEGRATOR[at + 1 :])


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: slq.hinfsyn(changed(1, [[1, np.nan, 1]]), 1, 1), ValueError, r"P.B\[0, 1\] is NaN"),
        (lambda: slq.hinfsyn(changed(3, np.zeros((2, 3))), 1, 1), ValueError, "^P: D "),
        (lambda: slq.hinfsyn(np.eye(2), 1, 1), ValueError, "^P must be a linear system"),
        (lambda: slq.hinfsyn((*INTEGRATOR, -1), 1, 1), ValueError, "^P: .*sample time"),
        (lambda: slq.hinfsyn(INTEGRATOR, 4, 1), ValueError, "^nmeas must be a whole number from 1 to 3"),
        (lambda: slq.hinfsyn(INTEGRATOR, 1, -1), ValueError, "^ncon must"),
        (lambda: slq.hinfsyn(INTEGRATOR, 1, 1, gamma=-1), ValueError, "^gamma must be positive"),
        (lambda: slq.hinfsyn(INTEGRATOR, 1, 1, backend="mosek"), ValueError, "`backend`"),
        (lambda: slq.hinfsyn(INTEGRATOR, 1, 1, gamma=1), slq.InfeasibleError, "1.41"),
        (lambda: slq.h2syn(changed(1, [[1, 0, 0]]), 1, 1), slq.NotStabilizableError, "not stabilisable"),
        (lambda: slq.mixsyn(control.tf(1, [1, 1]), control.tf([1, 1], 1)), ValueError, "^w1 has no state-space form"),
        (lambda: slq.mixsyn(control.tf(1, [1, 1]), control.tf(1, [1, 0.5], 0.1)), ValueError, "continuous"),
        (lambda: slq.mixsyn(control.frd([1], [1]), 1), ValueError, "^g has no state-space form"),
        (lambda: slq.output_feedback(INTEGRATOR, 1, 1, slq.Hinf(errors=2)), ValueError, r"^specs\[0\].errors"),
        (lambda: slq.output_feedback(INTEGRATOR, 1, 1, [slq.H2(), "fast"]), ValueError, r"^specs\[1\] must be"),
        (lambda: slq.output_feedback(INTEGRATOR, 1, 1, slq.Poles(disc=1)), ValueError, "disc must be a pair"),
        (lambda: slq.output_feedback(INTEGRATOR, 1, 1, slq.Hinf(at_most=1)), slq.Error, "H∞"),
    ],
)
def test_an_error_has_its_kind_and_names_the_cause(call, kind, message):
    with pytest.raises(kind, match=message):
        call()
