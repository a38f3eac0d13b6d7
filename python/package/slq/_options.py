"""Keywords as the flags of the `slq` command, which knows their defaults and checks them; and its flags as keywords."""

import difflib
import math
import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from numbers import Real
from typing import Any, Literal, TypedDict, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import finite, not_nan
from ._errors import KINDS, InputError
from ._native import Failure

Path = str | os.PathLike[str]
Range = tuple[float | None, float | None]


class SolverOptions(TypedDict, total=False):
    backend: Literal["native", "clarabel", "scs", "all"]
    tolerance: float
    max_iterations: int
    max_runs: int
    thorough: bool
    time_limit: float
    memory_limit: float
    threads: int
    verbose: bool


class ControllerOptions(SolverOptions, total=False):
    setpoint: ArrayLike | Sequence[float | None]
    integral: bool
    integral_time: float
    limits: Range | Sequence[Range] | ArrayLike
    plot: Path
    export: Path | Sequence[Path]
    precision: Literal["single", "double"]


class DesignOptions(ControllerOptions, total=False):
    method: Literal["sdp", "dual", "riccati"]
    observer: bool


class LearnOptions(ControllerOptions, total=False):
    method: Literal["cautious", "nominal", "paper"]
    model: Literal["auto", "history", "process"]
    lags: int
    max_sensitivity: float
    q: ArrayLike
    r: ArrayLike
    weights: Path
    discount: float
    noise: ArrayLike
    no_offset: bool
    certify: float
    rest_input: ArrayLike
    resample: float
    sample_time: float
    time_unit: Literal["ns", "us", "ms", "s", "min", "h", "days"]
    from_: float | str | datetime
    to: float | str | datetime
    exact_time: bool
    date_order: Literal["day-first", "month-first"]
    decimal: Literal["point", "comma"]
    header: int
    sheet: str | int


HINTS = get_type_hints(DesignOptions) | get_type_hints(LearnOptions)

# Those of `learn` that may also be data.
SIGNALS = ("outputs", "states", "inputs", "time", "trial", "validate")


def flag(keyword: str) -> str:
    return "--" + keyword.rstrip("_").replace("_", "-")


def path_text(path: Path) -> str:
    """To the command, `-` would be a standard stream."""
    text = os.fsdecode(path)
    return os.path.join(os.curdir, text) if text == "-" else text


def joined(keyword: str, entries: Any, separator: str, blank: str) -> str:
    """None leaves an entry open."""
    return separator.join(blank if entry is None else repr(float(not_nan(keyword, entry, 0))) for entry in entries)


def limits_text(value: object) -> str:
    pairs = np.atleast_2d(np.array(value, dtype=object))
    if pairs.shape[1:] != (2,):
        raise InputError("limits must be a pair (low, high), or one such pair for each input")
    return ",".join(joined("limits", pair, ":", "") for pair in pairs)


def values(keyword: str, value: Any) -> list[str]:
    """What follows the flag, for each time that it is given."""
    if isinstance(value, str | os.PathLike):
        return [path_text(value)]
    match keyword:
        case "export" if isinstance(value, list | tuple):
            return [path_text(path) for path in value]
        case "limits":
            return [limits_text(value)]
        case "setpoint" | "rest_input":
            return [joined(keyword, np.array(value, dtype=object).flat, ",", "_")]
        case "q" | "r" | "noise":
            return [str(np.atleast_2d(finite(keyword, value)).tolist())]
    if isinstance(value, Real | np.ndarray):
        number = float(not_nan(keyword, value, 0))
        return [str(math.trunc(number)) if number.is_integer() else repr(number)]
    return [str(value)]


def flags(function: str, kind: type, options: Mapping[str, object]) -> list[str]:
    """`kind` lists the keywords that `function` takes. One that is None is left out."""
    result = []
    for keyword, value in options.items():
        if keyword not in kind.__annotations__:
            similar = difflib.get_close_matches(keyword.lower(), kind.__annotations__, 1)
            hint = f"; did you mean {similar[0]!r}?" if similar else ""
            raise TypeError(f"{function}() got an unexpected keyword argument {keyword!r}{hint}")
        if HINTS[keyword] is bool:
            result += [flag(keyword)] if value else []
        elif value is not None:
            result += [f"{flag(keyword)}={text}" for text in values(keyword, value)]
    if str(options.get("backend")).lower() in ("scs", "all"):
        # SCS is sought in this environment, whatever `python3` is on the path.
        os.environ.setdefault("SDP_PYTHON", sys.executable)
    return result


KEYWORDS = {flag(keyword): keyword for keyword in [*HINTS, *SIGNALS]} | {"--json": "details"}
NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
MENTION = re.compile(rf"(?<![\w/\\-])('?)(--[a-z-]+)(?: <[^>]*>)?\1(?: ({NUMBER}(?:,{NUMBER})*(?!\w)|[a-z-]+))?")


def with_keywords(text: str) -> str:
    """Turns `--max-sensitivity 1.6` into `max_sensitivity=1.6`."""

    def reworded(mention: re.Match[str]) -> str:
        if (keyword := KEYWORDS.get(mention[2])) is None:
            return mention[0]
        hint, after = HINTS.get(keyword), mention[3] or ""
        if get_origin(hint) is Literal and after in get_args(hint):
            return f"`{keyword}={after!r}`"
        if hint is not bool and re.match(NUMBER, after):
            return f"`{keyword}=[{after}]`" if "," in after else f"`{keyword}={after}`"
        return f"`{keyword}` {after}".rstrip()

    return MENTION.sub(reworded, text)


@contextmanager
def by_kind() -> Iterator[None]:
    """Raises a failure of the native module as the exception of its kind."""
    try:
        yield
    except Failure as failure:
        status, message = failure.args
        raise KINDS[status](with_keywords(message)) from None
