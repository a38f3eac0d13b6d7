"""`slq design` and `slq learn`."""

import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Unpack

from numpy.typing import ArrayLike

from . import _native
from ._arrays import finite
from ._design import Design
from ._errors import KINDS, InputError, warn
from ._logs import Logs, logs_of
from ._options import DesignOptions, LearnOptions, by_kind, flags, path_text, with_keywords

# What messages call the matrices of `design`.
PLANT = "the plant"


def run(command: str, kind: type, options: Mapping[str, object], logs: Logs, texts: Mapping[str, str]) -> Design:
    arguments = [command, *flags(command, kind, options), *logs.flags, "--", *logs.names]
    with by_kind():
        text, report, product = _native.run(arguments, texts, logs.tables)
    details = json.loads(text)
    warnings = logs.warnings + [logs.with_rows(with_keywords(warning)) for warning in details["warnings"]]
    warn(warnings)
    if product is None:
        raise KINDS[details["status"]](logs.with_rows(with_keywords(details["message"])))
    result = Design(product, details, with_keywords(report), warnings, [os.path.abspath(file) for file in logs.files])
    result._save(**{keyword: options.get(keyword) for keyword in ("export", "plot", "precision")})
    return result


def plain(name: str, value: Any) -> object:
    """As a plant file in JSON would have it."""
    if isinstance(value, Mapping):
        return {str(key): plain(f"{name}[{key!r}]", own) for key, own in value.items() if own is not None}
    if name == "multiplicative" and isinstance(value, list | tuple):
        return [plain(f"{name}[{index}]", own) for index, own in enumerate(value)]
    return value if name == "time" and isinstance(value, str) else finite(name, value).tolist()


def design(
    A: ArrayLike,
    B: ArrayLike,
    Q: ArrayLike,
    R: ArrayLike,
    S: ArrayLike | None = None,
    *,
    discount: float | None = None,
    time: Literal["continuous", "discrete"] | None = None,
    sample_time: float | None = None,
    noise: ArrayLike | None = None,
    x0_mean: ArrayLike | None = None,
    x0_cov: ArrayLike | None = None,
    multiplicative: Sequence[Mapping[str, ArrayLike]] | None = None,
    sensor: Mapping[str, ArrayLike] | None = None,
    **options: Unpack[DesignOptions],
) -> Design:
    """The optimal controller of x⁺ = Ax + Bu + w for the stage cost xᵀQx + 2xᵀSu + uᵀRu. The law is u = Lx.

    The arguments are the keys of a plant file, and the options of `slq design`. A number is a multiple of the identity,
    and a flat list is a vector where one is expected and otherwise a diagonal.

    Args:
        discount: In (0, 1].
        time, sample_time: With `time="continuous"`, A and B are sampled with a zero-order hold.
        noise, x0_mean, x0_cov: The covariance of w, and the distribution of the first state.
        multiplicative: A list of {"A": …, "B": …}, each the direction of one noise of unit variance.
        sensor: {"C": …, "noise": …, "delay": …}, for `observer=True`, which gives an LQG controller. That takes
            `setpoint`, `integral`, `integral_time` and `limits` as `learn` does.
        **options: Also `method`, `export`, `plot`, `precision`, and the solver's keywords, as for `hinfsyn`.

    Raises:
        NotStabilizableError: No gain has a finite cost.
        InaccurateError: The gain did not pass its check.

    >>> result = design([[1.1, 0.1], [0, 0.9]], [0, 1], Q=[10, 1], R=0.5, discount=0.95)
    >>> result.gain.round(3), round(result.margins.inputs[0].phase)
    (array([[-2.891, -0.98 ]]), 52)
    """
    keys = {"S": S, "discount": discount, "time": time, "sample_time": sample_time, "noise": noise}
    keys |= {"x0_mean": x0_mean, "x0_cov": x0_cov}
    given = {
        key: value
        for key, value in (keys | {"multiplicative": multiplicative, "sensor": sensor}).items()
        if value is not None
    }
    plant = {key: plain(key, value) for key, value in ({"A": A, "B": B, "Q": Q, "R": R} | given).items()}
    return run("design", DesignOptions, options, Logs([PLANT], []), {PLANT: json.dumps(plant)})


def learn(
    log: Any = None,
    *,
    outputs: Any = None,
    states: Any = None,
    inputs: Any,
    time: Any = None,
    trial: Any = None,
    validate: Any = None,
    **options: Unpack[LearnOptions],
) -> Design:
    """A model and a validated controller from a log. A row holds the outputs, and the inputs applied from then on.

    The options are those of `slq learn`, with `_` for `-`, and `from_` for `--from`.

    Args:
        log: A file, a pandas frame, a dict of columns, or a list of such. `outputs`, `inputs`, `time` and `trial` then
            name its columns. Without a log they are the arrays themselves, with a row for each sample.
        states: In place of `outputs`, if they are the whole state, without noise or delay.
        time: Numbers or timestamps. By default, a frame's index if it holds timestamps; or give `sample_time`.
        trial: A label whose change starts a new run.
        validate: A second log to hold the controller against. For arrays, a tuple such as (outputs, inputs).
        max_sensitivity: Chooses the weights for the best rejection of a load with Ms at most this, such as 1.6.
        q, r: The weights of the outputs and the inputs, if you choose them yourself.
        setpoint: One number, or one for each output. None leaves one free.
        integral: Sums the error, so that a constant load leaves none.
        limits: (low, high), or one such pair for each input. None leaves a side open.

    Raises:
        InsufficientDataError: The log does not determine a controller.
        UnreliableError: The log speaks against the controller.

    >>> import numpy as np
    >>> u, x = np.random.default_rng(0).normal(size=200), [0.0]
    >>> for applied in u:
    ...     x.append(0.9 * x[-1] + applied)
    >>> learn(states=x, inputs=u, q=1, r=1).gain.round(4)
    array([[-0.5377]])
    """
    if (outputs is None) == (states is None):
        raise InputError("give outputs, or else states, but not both")
    if inputs is None:
        raise InputError("inputs is None")
    roles = {"outputs": outputs, "states": states, "inputs": inputs, "time": time, "trial": trial}
    given = {role: value for role, value in roles.items() if value is not None}
    logs = logs_of(log, validate, given, options.get("sample_time") is not None)
    if options.get("weights") is not None:
        logs.files.append(path_text(options["weights"]))
    return run("learn", LearnOptions, options, logs, {})
