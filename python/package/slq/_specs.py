"""What a multi-objective design must achieve."""

import operator
from dataclasses import KW_ONLY, dataclass, fields

from ._arrays import described, finite, not_nan
from ._errors import InputError

Entries = int | slice | range | None


@dataclass(frozen=True)
class _Norm:
    _: KW_ONLY
    errors: Entries = None
    disturbances: Entries = None
    at_most: float | None = None
    weight: float | None = None


class Hinf(_Norm):
    """The H∞ norm from w to z. It is minimised, unless `at_most` bounds it.

    `errors` and `disturbances` choose entries of z and w, by an index or a slice. Several norms without a bound are
    minimised as the sum of `weight` times their squares.

    >>> Hinf(errors=slice(0, 2), disturbances=0, at_most=1.5).at_most
    1.5
    """


class H2(_Norm):
    """The H2 norm from w to z, with the keywords of `Hinf`."""


@dataclass(frozen=True, kw_only=True)
class Poles:
    """All poles lie in each region that is given: of the s-plane, or for a discrete plant of the z-plane.

    `left_of` and `right_of` bound the real part. `disc` is (center, radius), and `cone` is (apex, half angle in
    radians) and opens to the left. `damping` is the least damping ratio of continuous poles.

    >>> Poles(left_of=-2, disc=(0, 50)).disc
    (0, 50)
    """

    left_of: float | None = None
    right_of: float | None = None
    disc: tuple[float, float] | None = None
    cone: tuple[float, float] | None = None
    damping: float | None = None


Spec = Hinf | H2 | Poles


def ends(name: str, entries: Entries, count: int) -> tuple[int, int]:
    try:
        if entries is None or isinstance(entries, slice):
            chosen = list(range(count)[entries or slice(None)])
        else:
            indices = entries if isinstance(entries, range) else [operator.index(entries)]
            chosen = [range(count)[index] for index in indices]
    except (IndexError, TypeError, ValueError):
        raise InputError(f"{name} must be an index or a slice of {count} entries, not {entries!r}") from None
    first = chosen[0] if chosen else 0
    if chosen != list(range(first, first + len(chosen))):
        raise InputError(f"{name} must be entries that follow each other, not {entries!r}")
    return first, first + len(chosen)


def regions(name: str, poles: Poles) -> list[tuple[object, ...]]:
    found: list[tuple[object, ...]] = []
    for kind in (field.name for field in fields(poles) if getattr(poles, field.name) is not None):
        is_pair = kind in ("disc", "cone")
        numbers = finite(f"{name}.{kind}", getattr(poles, kind), int(is_pair))
        if is_pair and numbers.size != 2:
            raise InputError(f"{name}.{kind} must be a pair of numbers")
        found.append((kind, float(numbers.flat[0]), float(numbers.flat[-1])))
    if not found:
        raise InputError(f"{name} gives no region")
    return found


def demands(specs: object, errors: int, disturbances: int) -> list[tuple[object, ...]]:
    """As the native module takes them, for a z and a w of these lengths."""
    found: list[tuple[object, ...]] = []
    for index, spec in enumerate(specs if isinstance(specs, list | tuple) else [specs]):
        name = f"specs[{index}]"
        if isinstance(spec, Poles):
            found += regions(name, spec)
        elif isinstance(spec, Hinf | H2):
            z = ends(f"{name}.errors", spec.errors, errors)
            w = ends(f"{name}.disturbances", spec.disturbances, disturbances)
            given = {"at_most": spec.at_most, "weight": spec.weight}
            numbers = (None if own is None else float(not_nan(f"{name}.{key}", own, 0)) for key, own in given.items())
            found.append(("H2" if isinstance(spec, H2) else "Hinf", z + w, *numbers))
        else:
            raise InputError(f"{name} must be Hinf(…), H2(…) or Poles(…), and is {described(spec)}")
    return found
