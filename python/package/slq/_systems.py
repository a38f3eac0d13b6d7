"""Linear systems: python-control's, SciPy's, or plain matrices."""

import sys
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array, described, finite
from ._errors import InputError


class StateSpace(NamedTuple):
    """A linear system as plain matrices. `control.ss(*system)` makes python-control's of it.

    `dt` is the sample time: 0 in continuous time, and True for a discrete system whose sample time is not known.
    """

    A: Array
    B: Array
    C: Array
    D: Array
    dt: float


class Given(NamedTuple):
    """An argument that is a system. Its `dt` is None if it fits any time."""

    name: str
    matrices: tuple[Array, Array, Array, Array]
    dt: float | None
    is_of_control: bool


def is_of_control(value: object) -> bool:
    """Whoever has such a system has imported python-control."""
    return isinstance(value, getattr(sys.modules.get("control"), "InputOutputSystem", ()))


def is_system(value: object) -> bool:
    return isinstance(value, tuple) or is_of_control(value) or hasattr(value, "to_ss")


def parts(name: str, value: Any) -> tuple[Any, ...]:
    """A, B, C, D and dt."""
    if isinstance(value, tuple | list) and len(value) in (4, 5):
        return (*value, 0)[:5]
    try:
        if is_of_control(value):
            own = sys.modules["control"].ss(value)
            return own.A, own.B, own.C, own.D, own.dt
        if hasattr(value, "to_ss"):
            own = value.to_ss()
            return own.A, own.B, own.C, own.D, own.dt or 0
    except (AttributeError, NotImplementedError, TypeError, ValueError) as error:
        raise InputError(f"{name} has no state-space form: {error}") from None
    raise InputError(f"{name} must be a linear system, (A, B, C, D) or (A, B, C, D, dt), and is {described(value)}")


def given(name: str, value: object) -> Given:
    """A flat B is a column and a flat C a row, unless there is one state. The number 0 is a D of any size."""
    *matrices, dt = parts(name, value)
    a, b, c, d = (finite(f"{name}.{letter}", matrix) for letter, matrix in zip("ABCD", matrices, strict=True))
    if a.size == 0:
        d = np.atleast_2d(d)
        a, b, c, dt = np.zeros((0, 0)), np.zeros((0, d.shape[1])), np.zeros((len(d), 0)), dt or None
    a = np.atleast_2d(a)
    if b.ndim < 2:
        b = b.reshape((1, -1) if len(a) == 1 else (-1, 1))
    if c.ndim < 2:
        c = c.reshape((-1, 1) if len(a) == 1 else (1, -1))
    if d.ndim == 0 and d == 0:
        d = np.zeros((len(c), b.shape[1]))
    if dt is not None and dt is not True:
        dt = float(finite(f"{name}.dt", dt, 0))
    return Given(name, (a, b, c, np.atleast_2d(d)), dt, is_of_control(value))


def given_weight(name: str, value: object) -> Given:
    """It may also be a constant."""
    return given(name, value if is_system(value) else ([], [], [], finite(name, value)))


def common_dt(systems: list[Given]) -> float:
    """As in python-control, True fits any sample time."""
    known = [system.dt for system in systems if system.dt is not None]
    return next((dt for dt in known if dt is not True), True if known else 0)


def native(system: Given, common: float) -> tuple[str, tuple[Array, ...], float]:
    fits = system.dt is None or system.dt is True and common != 0
    return system.name, system.matrices, float(common if fits else system.dt or 0)
