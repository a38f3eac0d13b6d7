"""H∞, H2 and multi-objective designs, with python-control's arguments."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, Unpack, overload

from . import _native
from ._arrays import Array, not_nan
from ._errors import InputError, warn
from ._options import SolverOptions, by_kind, flags
from ._specs import Spec, demands
from ._systems import Given, StateSpace, common_dt, given, given_weight, is_system, native

# python-control's StateSpace, which has no types, or ours.
System = Any


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """A controller whose closed loop has been checked. It prints as the report of `sdp hinfsyn`.

    Attributes:
        controller: K in u = Ky.
        closed_loop: From w to z. For several plants it is that of the first.
        gamma: The norm that this controller is checked to reach. For several specs, √(Σ weight·norm²).
        norms: The checked norm of each spec that has one, in order.
        lower_bound: No controller has a lower `gamma`. None where that is not proved.
        fastest_pole: Of the controller, in radians per unit of time.
        peak_gain: The controller's largest gain over all frequencies.
        reduced: The report of a controller with fewer states that passes the same check, if there is one.
        warnings: What to know before using it.
    """

    controller: System
    closed_loop: System
    gamma: float
    norms: list[float]
    lower_bound: float | None
    fastest_pole: float
    peak_gain: float
    reduced: Report | None
    warnings: list[str]
    _text: str

    def __repr__(self) -> str:
        return self._text


def report_of(fields: dict[str, Any], system: Callable[[tuple[Array, ...]], System]) -> Report:
    fields |= {key: system(fields[key]) for key in ("controller", "closed_loop")}
    fields["reduced"] = fields["reduced"] and report_of(fields["reduced"], system)
    return Report(_text=fields.pop("text"), **fields)


def count(name: str, value: object, plant: Given, side: int) -> int:
    most = (len(plant.matrices[2]), plant.matrices[1].shape[1])[side]
    if not isinstance(value, Integral) or not 1 <= int(value) <= most:
        signals = ("outputs", "inputs")[side]
        raise InputError(
            f"{name} must be a whole number from 1 to {most}, the {signals} of {plant.name}, not {value!r}"
        )
    return int(value)


def synthesise(
    method: str,
    systems: Sequence[Given | None],
    options: Mapping[str, object],
    sizes: tuple[int, int] = (0, 0),
    specs: object = (),
    gamma: float | None = None,
) -> tuple[System, System, float, Report]:
    present = [system for system in systems if system]
    dt, (_, b, c, _) = common_dt(present), present[0].matrices
    arguments = [system and native(system, dt) for system in systems]
    wanted = demands(specs, len(c) - sizes[0], b.shape[1] - sizes[1])
    level = None if gamma is None else float(not_nan("gamma", gamma, 0))
    with by_kind():
        fields = _native.synthesise(method, arguments, sizes, wanted, level, flags(method, SolverOptions, options))

    def system(matrices: tuple[Array, ...]) -> System:
        if any(own.is_of_control for own in present):
            return sys.modules["control"].StateSpace(*matrices, dt, remove_useless_states=False)
        return StateSpace._make((*matrices, dt))

    report = report_of(fields, system)
    warn(report.warnings)
    return report.controller, report.closed_loop, report.gamma, report


def partitioned(P: object, nmeas: int, ncon: int) -> tuple[list[Given], tuple[int, int]]:
    plant = given("P", P)
    return [plant], (count("nmeas", nmeas, plant, 0), count("ncon", ncon, plant, 1))


def hinfsyn(
    P: System, nmeas: int, ncon: int, *, gamma: float | None = None, **options: Unpack[SolverOptions]
) -> tuple[System, System, float, Report]:
    """A controller u = Ky that keeps the H∞ norm from w to z within about 1% of the least, or below `gamma`.

    `P` leads from (w, u) to (z, y), with `nmeas` entries in y and `ncon` in u. It may be discrete or singular, and need
    only be stabilisable and detectable. It is a system of python-control or SciPy, (A, B, C, D) or (A, B, C, D, dt).

    The solver's keywords are `backend`, `tolerance`, `max_iterations`, `max_runs`, `thorough`, `time_limit` in seconds,
    `memory_limit` in GB, `threads` and `verbose`.

    Returns:
        The controller, the closed loop, the norm that it is checked to reach, and a `Report`. The systems are
        python-control's if `P` is, and otherwise `slq.StateSpace`.

    Here x' = -x + w + u, z = (x, u) and y = x. The sensor has no noise, so the problem is singular.

    >>> P = ([[-1]], [[1, 1]], [[1], [0], [1]], [[0, 0], [0, 1], [0, 0]])
    >>> K, CL, gamma, report = hinfsyn(P, 1, 1)
    >>> round(report.lower_bound, 3), gamma < 1.011 * report.lower_bound
    (0.707, True)
    """
    plants, sizes = partitioned(P, nmeas, ncon)
    return synthesise("hinfsyn", plants, options, sizes, gamma=gamma)


@overload
def h2syn(
    P: System,
    nmeas: int,
    ncon: int,
    *,
    full_output: Literal[True],
    gamma: float | None = None,
    **options: Unpack[SolverOptions],
) -> tuple[System, System, float, Report]: ...
@overload
def h2syn(
    P: System,
    nmeas: int,
    ncon: int,
    *,
    full_output: bool = False,
    gamma: float | None = None,
    **options: Unpack[SolverOptions],
) -> System: ...
def h2syn(
    P: System,
    nmeas: int,
    ncon: int,
    *,
    full_output: bool = False,
    gamma: float | None = None,
    **options: Unpack[SolverOptions],
) -> System:
    """As `hinfsyn`, for the H2 norm. It returns the controller alone, or with `full_output` the same four values.

    >>> P = ([[0]], [[1, 0, 1]], [[1], [0], [1]], [[0, 0, 0], [0, 0, 1], [0, 1, 0]])
    >>> h2syn(P, 1, 1).A.round(6)
    array([[-2.]])
    """
    plants, sizes = partitioned(P, nmeas, ncon)
    result = synthesise("h2syn", plants, options, sizes, gamma=gamma)
    return result if full_output else result[0]


def mixsyn(
    g: System,
    w1: System | None = None,
    w2: System | None = None,
    w3: System | None = None,
    *,
    gamma: float | None = None,
    **options: Unpack[SolverOptions],
) -> tuple[System, System, tuple[float, Report]]:
    """A controller u = K(r - Gu) that keeps the H∞ norm of [W1·S; W2·KS; W3·T] small, as `hinfsyn` does.

    A weight is a stable system or a constant. One with a single input acts on each channel alike.

    Returns:
        The controller, the weighted closed loop, and the pair of its checked norm and a `Report`.

    >>> double_integrator = ([[0, 1], [0, 0]], [0, 1], [1, 0], 0)
    >>> K, CL, (gamma, report) = mixsyn(double_integrator, w1=(-1e-4, 1, 1, 0.5), w2=0.1, gamma=1)
    >>> gamma <= 1
    True
    """
    weights = {"w1": w1, "w2": w2, "w3": w3}
    systems = [given("g", g), *(None if own is None else given_weight(name, own) for name, own in weights.items())]
    controller, loop, norm, report = synthesise("mixsyn", systems, options, gamma=gamma)
    return controller, loop, (norm, report)


def output_feedback(
    P: System, nmeas: int, ncon: int, specs: Spec | Sequence[Spec], **options: Unpack[SolverOptions]
) -> tuple[System, System, float, Report]:
    """A controller u = Ky that meets all `specs`, which are `Hinf`, `H2` and `Poles`. The rest is as for `hinfsyn`.

    The specs share one Lyapunov matrix. That is conservative, so `NotCertifiedError` does not prove them impossible.

    >>> from slq import H2, Poles
    >>> P = ([[0]], [[1, 0, 1]], [[1], [0], [1]], [[0, 0, 0], [0, 0, 1], [0, 1, 0]])
    >>> K, CL, gamma, report = output_feedback(P, 1, 1, [H2(), Poles(left_of=-2)])
    >>> bool(CL.A.trace() < -4)
    True
    """
    plants, sizes = partitioned(P, nmeas, ncon)
    return synthesise("output_feedback", plants, options, sizes, specs)


def state_feedback(
    P: System | Sequence[System], ncon: int, specs: Spec | Sequence[Spec], **options: Unpack[SolverOptions]
) -> tuple[System, System, float, Report]:
    """As `output_feedback`, for the law u = Kx. `P` leads from (w, u) to z, and the gain is the controller's `D`.

    With a list of plants, the result holds for every weighted mean of them, however fast the weights change.

    >>> from slq import H2, Poles
    >>> plants = [([[a]], [[1, 1]], [[1], [0]], [[0, 0], [0, 1]]) for a in (-1, 1)]
    >>> K, CL, gamma, report = state_feedback(plants, 1, [H2(), Poles(left_of=-2)])
    >>> bool(K.D[0, 0] < -3)
    True
    """
    is_list = isinstance(P, list | tuple) and len(P) > 0 and is_system(P[0])
    plants = [given(f"P[{index}]", own) for index, own in enumerate(P)] if is_list else [given("P", P)]
    return synthesise("state_feedback", plants, options, (0, count("ncon", ncon, plants[0], 1)), specs)
