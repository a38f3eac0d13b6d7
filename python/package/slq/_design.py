"""What `design` and `learn` give."""

import base64
import html
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, vector
from ._controller import Controller
from ._options import ControllerOptions, Path, by_kind, flags, path_text
from ._systems import StateSpace


class LoopMargins(NamedTuple):
    """Of one input, with the other loops closed: the range of the gain's factor, the phase in degrees, the delay in steps."""

    gain: tuple[float, float]
    phase: float
    delay: float


@dataclass(frozen=True)
class Margins:
    """At the plant's inputs. From a log, each is the worst over all models that the data supports.

    Attributes:
        disk: The balanced disk margin, for all inputs at once.
        sensitivity: The peak Ms of the sensitivity.
        inputs: The margins of each input.
    """

    disk: float
    sensitivity: float
    inputs: list[LoopMargins]


class QFunction:
    """Q(x, u) = zᵀHz + constant for z = (x, u): the cost of applying u in x, and acting optimally from then on.

    Attributes:
        h: H.
        constant: None with noise and no discount. A call then gives the cost beyond the long-run average.

    >>> import slq
    >>> round(slq.design(1, 1, Q=1, R=1).q_function(x=1, u=0), 4)
    2.618
    """

    def __init__(self, product: _native.Product, details: dict[str, Any]) -> None:
        self._product = product
        self.h: Array = np.array(details["h"])
        self.constant: float | None = details.get("q_constant")

    def __call__(self, x: ArrayLike, u: ArrayLike) -> float:
        with by_kind():
            return self._product.q_value(vector("x", x), vector("u", u))

    def __repr__(self) -> str:
        return f"QFunction(h={self.h!r}, constant={self.constant!r})"


@dataclass(frozen=True, repr=False)
class Plot:
    """A picture that a notebook shows. `svg` is its text."""

    svg: str

    def _repr_svg_(self) -> str:
        return self.svg


class Design:
    """A controller, and what to know before switching it on. It prints as its report; a notebook adds its plot.

    Attributes:
        gain: L in u = Lx. The K of `dlqr` is -L. With outputs, x is a history or an observer's estimate.
        p: The matrix of the value function. None for a certified gain.
        q_function: The `QFunction`. None for a certified gain.
        controller: The `Controller`, to be stepped.
        warnings: The messages that were also given through `warnings`.
        report: The text of the command.
        details: Its JSON, which also has the validation, the process model and the step response.
    """

    def __init__(
        self, product: _native.Product, details: dict[str, Any], report: str, warnings: list[str], files: list[str]
    ) -> None:
        self._product, self._files, self._dt = product, files, details.get("sample_time", True)
        self.gain: Array = np.array(details["gain"])
        self.p: Array | None = np.array(details["p"]) if "p" in details else None
        self.q_function = QFunction(product, details) if "h" in details else None
        self.controller = Controller(product.controller(), self._dt)
        self.warnings, self.report, self.details = warnings, report, details

    @cached_property
    def model(self) -> StateSpace:
        """The discrete plant that was designed on. A model from a log also has `details["model"]["offset"]`."""
        return StateSpace(*self._product.model(), self._dt)

    @cached_property
    def margins(self) -> Margins | None:
        """None if the loop is not stable, as it can be with a discount."""
        with by_kind():
            found = self._product.margins()
        return found and Margins(found[0], found[1], [LoopMargins(*own) for own in found[2]])

    def export(self, path: Path, *, precision: Literal["single", "double"] | None = None) -> None:
        """Writes the controller as C (.h), Rust (.rs), Python (.py) or MATLAB (.m), or as data (.mat, .json)."""
        self._save(export=path_text(path), precision=precision)

    def plot(self, path: Path | None = None) -> Plot:
        """The response and the poles; from a log also the fit and the margins. `path` is an .svg file to write."""
        if path is not None:
            self._save(plot=path)
        with by_kind():
            return Plot(self._product.svg())

    def _save(self, **options: object) -> None:
        with by_kind():
            self._product.save(flags("export", ControllerOptions, options), self._files)

    def __repr__(self) -> str:
        return self.report + "".join(f"\nwarning: {warning}" for warning in self.warnings)

    def _repr_html_(self) -> str:
        picture = base64.b64encode(self.plot().svg.encode()).decode()
        source = f"data:image/svg+xml;base64,{picture}"
        return f'<pre>{html.escape(repr(self))}</pre><img alt="The plot of the design" src="{source}">'
