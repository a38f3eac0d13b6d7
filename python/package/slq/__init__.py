"""LQ controllers from models and logs, and H∞, H2 and multi-objective designs. Every result is checked.

`design` and `learn` give a gain for the law u = Lx, so the K of `dlqr` is -L. `hinfsyn`, `h2syn` and `mixsyn` stand in
for python-control's. `slq.cvxpy` has the solver for CVXPY.

>>> import slq
>>> slq.design([[1, 1], [0, 1]], [0, 1], Q=1, R=1).gain.round(4)
array([[-0.4221, -1.2439]])
"""

from ._controller import Controller
from ._design import Design, LoopMargins, Margins, Plot, QFunction
from ._errors import (
    DesignWarning,
    Error,
    InaccurateError,
    InfeasibleError,
    InputError,
    InsufficientDataError,
    NotCertifiedError,
    NotStabilizableError,
    SolverError,
    TooLargeError,
    UnreliableError,
)
from ._lq import design, learn
from ._native import VERSION
from ._robust import Report, h2syn, hinfsyn, mixsyn, output_feedback, state_feedback
from ._specs import H2, Hinf, Poles
from ._systems import StateSpace

__version__ = VERSION
del VERSION

__all__ = [
    "H2",
    "Controller",
    "Design",
    "DesignWarning",
    "Error",
    "Hinf",
    "InaccurateError",
    "InfeasibleError",
    "InputError",
    "InsufficientDataError",
    "LoopMargins",
    "Margins",
    "NotCertifiedError",
    "NotStabilizableError",
    "Plot",
    "Poles",
    "QFunction",
    "Report",
    "SolverError",
    "StateSpace",
    "TooLargeError",
    "UnreliableError",
    "design",
    "h2syn",
    "hinfsyn",
    "learn",
    "mixsyn",
    "output_feedback",
    "state_feedback",
]
