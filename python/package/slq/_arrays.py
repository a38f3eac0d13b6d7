"""Whatever stands for numbers, as an array of floats."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Array = NDArray[np.float64]


def as_array(name: str, value: Any) -> NDArray[Any]:
    """Masked entries become NaN, and a sparse matrix dense."""
    try:
        if isinstance(value, np.ma.MaskedArray):
            value = np.where(np.ma.getmaskarray(value), np.nan, value.data)
        return np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except (TypeError, ValueError):
        raise InputError(f"{name} is no array of numbers; are all its rows equally long?") from None


def floats(name: str, value: object, most_dimensions: int = 2) -> Array:
    """A copy in C order. It may hold NaN and infinity."""
    array = as_array(name, value)
    if array.dtype.kind == "c":
        refuse(name, array.imag != 0, "a complex number")
        array = array.real
    try:
        if value is None or array.dtype.kind not in "biufO":
            raise TypeError
        numbers = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold real numbers, and is {described(value)}") from None
    if numbers.ndim > most_dimensions:
        wanted = ["a number", "a number or a vector", "a number, a vector or a matrix"][most_dimensions]
        raise InputError(f"{name} must be {wanted}, and has the shape {numbers.shape}")
    return numbers


def not_nan(name: str, value: object, most_dimensions: int = 2) -> Array:
    numbers = floats(name, value, most_dimensions)
    refuse(name, np.isnan(numbers), "NaN")
    return numbers


def finite(name: str, value: object, most_dimensions: int = 2) -> Array:
    numbers = not_nan(name, value, most_dimensions)
    refuse(name, np.isinf(numbers), "infinite")
    return numbers


def vector(name: str, value: object) -> list[float]:
    """From a number, a row or a column. It may hold NaN."""
    numbers = floats(name, value)
    if numbers.squeeze().ndim > 1:
        raise InputError(f"{name} must be a vector, and has the shape {numbers.shape}")
    return [float(number) for number in numbers.flat]


def refuse(name: str, is_wrong: NDArray[np.bool_], fault: str) -> None:
    if is_wrong.any():
        place = np.argwhere(is_wrong)[0].tolist()
        raise InputError(f"{name}{place or ''} is {fault}")


def described(value: object) -> str:
    if value is None or isinstance(value, str):
        return repr(value)
    return f"an array of {value.dtype}" if isinstance(value, np.ndarray) else f"of the type {type(value).__name__}"
