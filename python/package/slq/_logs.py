"""Files, frames and arrays, as the logs of `slq learn`."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import Array, as_array, described, floats, refuse
from ._errors import InputError
from ._options import flag, path_text

Column = tuple[str, Array | list[str]]

# The columns of each role: outputs or states, inputs, and perhaps time and trial.
Table = dict[str, list[Column]]

LETTERS = {"outputs": "y", "states": "x", "inputs": "u"}


@dataclass
class Logs:
    """`names` stand for the logs on the command line. Those that are no files are the keys of `tables`."""

    names: list[str]
    flags: list[str]
    files: list[str] = field(default_factory=list)
    tables: dict[str, list[Column]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def with_rows(self, message: str) -> str:
        """A table has its header in line 1, and only the columns that were chosen."""
        if not self.tables:
            return message
        message = re.sub(r"\bcolumn \d+ \((.*?)\)(?=:)", r"column \1", message)
        return re.sub(r"\bline (\d+)", lambda line: f"row {int(line[1]) - 2}", message)


def is_path(log: object) -> bool:
    return isinstance(log, str | os.PathLike)


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def of_files(paths: list[Any], second: Any, roles: Mapping[str, Any]) -> Logs:
    logs = Logs([path_text(path) for path in paths], [])
    for role, columns in roles.items():
        if not all(isinstance(column, str | int | np.integer) for column in listed(columns)):
            raise InputError(f"{role} must name columns of the file, or count them from 1, and is {described(columns)}")
        logs.flags.append(f"{flag(role)}={','.join(map(str, listed(columns)))}")
    logs.files = [*logs.names, *([] if second is None else [path_text(second)])]
    logs.flags += [f"--validate={name}" for name in logs.files[len(paths) :]]
    for name in logs.files:
        # A missing file is a FileNotFoundError.
        os.stat(name)
    return logs


def column(argument: str, label: object, values: object) -> Column:
    """Numbers stay numbers. Anything else goes to the reader as text, and it knows timestamps and missing values."""
    # The reader would doubt whether a number counts columns or names one.
    name = f"column {label}" if str(label).strip().isdigit() else str(label)
    array = as_array(argument, values)
    if array.ndim != 1:
        raise InputError(f"{argument} must be one column, and has the shape {array.shape}")
    if array.dtype.kind == "m":
        return f"{name} (s)", array / np.timedelta64(1, "s")
    if array.dtype.kind in "biufc":
        return name, floats(argument, array)
    return name, ["" if word in ("NaT", "<NA>") else word for word in map(str, array)]


def labels_of(frame: Any) -> list[Any] | None:
    """Of a frame, a mapping or a structured array."""
    if isinstance(frame, np.ndarray):
        return frame.dtype.names and list(frame.dtype.names)
    return list(frame) if isinstance(frame, Mapping) else list(frame.columns) if hasattr(frame, "columns") else None


def table_of_frame(name: str, frame: Any, roles: Mapping[str, Any], is_timed: bool) -> Table:
    """Unless the time is given, an index of timestamps or durations is the time."""
    if (labels := labels_of(frame)) is None:
        raise InputError(
            f"{name} must be a file, a frame or a dict of columns, and is {described(frame)}. "
            "Give plain arrays with no log, as in learn(outputs=y, inputs=u)"
        )
    index: Any = frame.index if hasattr(frame, "iloc") else None

    def chosen(role: str, label: Any) -> Column:
        if not isinstance(label, np.ndarray) and not hasattr(label, "iloc"):
            if label in labels:
                return column(f"{name}[{label!r}]", label, frame[label])
            if index is not None and label == index.name:
                return column(f"{name}.index", label, index)
        shown = repr(label) if isinstance(label, str | int) else described(label)
        raise InputError(f"{role} must name columns of {name}, which has {', '.join(map(repr, labels))}, not {shown}")

    def spelled_out(wanted: Any) -> list[Any]:
        """From a label, labels with commas between, a list, or pandas' Index."""
        if isinstance(wanted, str):
            return [wanted] if wanted in labels else [label.strip() for label in wanted.split(",")]
        return list(wanted) if hasattr(wanted, "get_loc") else listed(wanted)

    table = {role: [chosen(role, label) for label in spelled_out(wanted)] for role, wanted in roles.items()}
    if not is_timed and index is not None and index.dtype.kind in "mM":
        table["time"] = [column(f"{name}.index", index.name or "time", index)]
    return table


def signals(argument: str, letter: str, value: Any, warnings: list[str]) -> list[Column]:
    """The longer side of a matrix is the samples. pandas' names are kept."""
    array = floats(argument, value)
    if array.ndim == 0 or array.size == 0:
        raise InputError(f"{argument} must be an array with a row for each sample, and has the shape {array.shape}")
    refuse(argument, np.isinf(array), "infinite")
    if (missing := np.isnan(array)).any():
        first = np.argwhere(missing)[0].tolist()
        warnings.append(f"{argument}{first} is NaN; each NaN counts as a missing value, and there are {missing.sum()}")
    labels = labels_of(value) or [getattr(value, "name", None)]
    is_wide = array.ndim == 2 and len(array) < array.shape[1] and not hasattr(value, "columns")
    columns = array if is_wide else array.reshape(len(array), -1).T
    if len(labels) != len(columns) or not all(isinstance(label, str) for label in labels):
        labels = [f"{letter}{count + 1}" for count in range(len(columns))]
    return [column(argument, label, values) for label, values in zip(labels, columns, strict=True)]


def table_of_arrays(prefix: str, roles: Mapping[str, Any], warnings: list[str]) -> Table:
    return {
        role: signals(prefix + role, LETTERS[role], value, warnings)
        if role in LETTERS
        else [column(prefix + role, role, np.squeeze(value) if isinstance(value, np.ndarray) else value)]
        for role, value in roles.items()
    }


def evened(name: str, table: Table) -> list[Column]:
    """Inputs may lack their last row, which no transition uses."""
    first = next(iter(table))
    rows, columns = len(table[first][0][1]), []
    if rows == 0:
        raise InputError(f"{name} has no rows")
    for role, own in table.items():
        for label, values in own:
            if role == "inputs" and len(values) == rows - 1:
                values = [*values, ""] if isinstance(values, list) else np.append(values, np.nan)
            if len(values) != rows:
                raise InputError(f"{name}: {role} has {len(values)} samples, but {first} has {rows}")
            columns.append((label, values))
    return columns


def of_tables(tables: Mapping[str, Table], has_second: bool, warnings: list[str]) -> Logs:
    names = list(tables)
    logs = Logs(names[: len(names) - has_second], ["--header=1", "--decimal=point"], warnings=warnings)
    logs.flags += [f"--validate={names[-1]}"] if has_second else []
    widths, used = {role: len(columns) for role, columns in tables[names[0]].items()}, 0
    for role, width in widths.items():
        if width == 0:
            raise InputError(f"{role} names no column")
        logs.flags.append(f"{flag(role)}={','.join(str(used + count + 1) for count in range(width))}")
        used += width
    for name, table in tables.items():
        if (own := {role: len(columns) for role, columns in table.items()}) != widths:
            raise InputError(f"{name} has the columns {own}, but {names[0]} has {widths}")
        logs.tables[name] = evened(name, table)
    return logs


def logs_of(log: Any, second: Any, roles: Mapping[str, Any], has_sample_time: bool) -> Logs:
    """`second` is the log to validate on. Without a log, `roles` holds the data itself."""
    warnings: list[str] = []
    if log is None:
        if named := [role for role, value in roles.items() if any(map(is_path, listed(value)[:1])) and role in LETTERS]:
            raise InputError(f"{named[0]} names columns, but there is no log; give the file or the frame first")
        tables = {"the arrays": table_of_arrays("", roles, warnings)}
        if second is not None:
            if not isinstance(second, tuple | list) or len(second) != len(roles):
                raise InputError(f"validate must be a tuple of arrays like the others: ({', '.join(roles)})")
            tables["validate"] = table_of_arrays("validate's ", dict(zip(roles, second, strict=True)), warnings)
        return of_tables(tables, second is not None, warnings)
    given = {f"log[{at}]": own for at, own in enumerate(log)} if isinstance(log, list | tuple) else {"log": log}
    if not given:
        raise InputError("log is an empty list")
    everything = given if second is None else given | {"validate": second}
    if all(map(is_path, everything.values())):
        return of_files(list(given.values()), second, roles)
    if any(map(is_path, everything.values())):
        raise InputError("log and validate must be all files, or all frames")
    is_timed = has_sample_time or "time" in roles
    tables = {name: table_of_frame(name, frame, roles, is_timed) for name, frame in everything.items()}
    return of_tables(tables, second is not None, warnings)
