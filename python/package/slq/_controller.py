"""A controller that can be stepped."""

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, vector
from ._options import by_kind
from ._systems import StateSpace


class Controller:
    """The law that the exported code runs, with its limits and its state. `copy.copy` gives one that runs apart.

    >>> import slq
    >>> controller = slq.design(1, 1, Q=1, R=1).controller
    >>> controller.step(1.0).round(4)
    array([-0.618])
    """

    def __init__(self, law: _native.Controller, dt: float) -> None:
        self._law, self._dt = law, dt

    def step(self, y: ArrayLike) -> Array:
        """The inputs to apply until the next sample. A reading that is NaN counts as missing."""
        with by_kind():
            return np.array(self._law.step(vector("y", y)))

    def start(self, y: ArrayLike, u: ArrayLike) -> None:
        """Takes over a rig that rests at the outputs `y` under the inputs `u`."""
        with by_kind():
            self._law.start(vector("y", y), vector("u", u))

    def set_setpoint(self, setpoint: ArrayLike) -> None:
        """Leads the outputs there, until the next `start` or `reset`. An entry that is NaN is left as it was."""
        with by_kind():
            self._law.set_setpoint(vector("setpoint", setpoint))

    def reset(self) -> None:
        """Forgets the past: the rig is taken to have rested at the operating point."""
        self._law.reset()

    @property
    def operating_point(self) -> tuple[Array, Array]:
        """y0 and u0."""
        y, u = self._law.operating_point()
        return np.array(y), np.array(u)

    @property
    def system(self) -> StateSpace:
        """The whole feedback from y - y0 to u - u0, without its limits. Close the loop with a positive sign."""
        return StateSpace(*self._law.state_space(), self._dt)

    def __copy__(self) -> "Controller":
        return Controller(self._law.copy(), self._dt)

    def __deepcopy__(self, memo: object) -> "Controller":
        return self.__copy__()
