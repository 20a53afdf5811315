"""The corrections of a set-up, from a number, inline rows, or a column of a file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Optional, Union

import numpy as np
from pydantic import BeforeValidator, Field

from stackemc.core.errors import StackemcError
from stackemc.core.measure.correction import Correction
from stackemc.core.schema import Number, Schema
from stackemc.core.traces.model import Trace
from stackemc.core.traces.reader import read_traces
from stackemc.core.units import MHZ


@dataclass(frozen=True)
class _Kind:
    unit: str
    titles: str
    """Matches the title of the column that holds it."""
    sign: int = 0
    """+1 for a loss and -1 for a reflection, which files give with either sign."""


_KINDS = {
    "antenna_factor": _Kind("dB/m", r"factor|faktor|(?<![a-z])a[cf]?f(?![a-z])"),
    "antenna_s11": _Kind("dB", r"s11|return|reflect", -1),
    "cable_loss_db": _Kind("dB", r"s21|(?<!return )loss|atten", 1),
    "feed_loss_db": _Kind("dB", r"s21|(?<!return )loss|atten", 1),
    "preamp_gain_db": _Kind("dB", r"s21|gain"),
}
TABLE_KEYS = tuple(_KINDS)
_LARGEST_DB = 200


class TableFile(Schema):
    """A file, and what it takes to read one that is ambiguous."""

    file: str = Field(min_length=1, pattern=r"^[^\x00]*$")
    column: Union[int, str, None] = None
    frequency_unit: Optional[str] = None


def _file_name(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


Rows = Annotated[tuple[tuple[Number, Number], ...], Field(min_length=2)]
TableValue = Union[TableFile, Number, Rows]
Table = Annotated[TableValue, BeforeValidator(_file_name)]


def load_correction(key: str, value: TableValue, folder: Path) -> tuple[Correction, Path | None, list[str]]:
    """The correction for a set-up's key, the file that it came from, and what was assumed."""
    if isinstance(value, TableFile):
        path = folder / value.file.replace("\\", "/")
        trace = _column(read_traces(path, frequency_unit=value.frequency_unit), key, value.column, path)
        correction, notes = _from_trace(trace, key, path)
        return correction, path, [f"{path.name}: {note}" for note in notes]
    if isinstance(value, tuple):
        rows = np.array(value)
        if (np.diff(rows[:, 0]) < 0).any():
            raise StackemcError(f"{key}: the frequencies do not rise", "Write rows of [MHz, dB] in order.")
        correction = Correction(rows[:, 1], rows[:, 0] * MHZ)
    else:
        correction = Correction.constant(value)
    if np.abs(correction.values_db).max() > _LARGEST_DB:
        raise StackemcError(f"{key}: beyond ±{_LARGEST_DB} dB", "Correct it and run again.")
    if (correction.values_db * _KINDS[key].sign).max() < 0:
        sign = "positive" if _KINDS[key].sign > 0 else "negative"
        raise StackemcError(f"{key}: should be {sign}", "Change its sign; an amplifier is preamp_gain_db.")
    return correction, None, []


def _column(traces: list[Trace], key: str, column: int | str | None, path: Path) -> Trace:
    kind = _KINDS[key]
    if column is not None:
        wanted = str(column).lower()
        fitting = [trace for k, trace in enumerate(traces, 1) if wanted in (str(k), trace.name.lower())]
    else:
        fitting = [trace for trace in traces if trace.unit == kind.unit]
        fitting = fitting or [trace for trace in traces if trace.unit in (None, "dB")] or traces
        fitting = [trace for trace in fitting if re.search(kind.titles, trace.name.lower())] or fitting
    if len(fitting) != 1:
        names = ", ".join(f"{k} ({trace.name or 'untitled'})" for k, trace in enumerate(traces[:12], 1))
        raise StackemcError(
            f"{'several columns could be meant' if fitting else f'it has no column {column!r}'}; it has {names}",
            f'Choose one in the set-up: {key} = {{file = "{path.name}", column = 1}}.',
            path=path,
        )
    return fitting[0]


def _from_trace(trace: Trace, key: str, path: Path) -> tuple[Correction, list[str]]:
    kind = _KINDS[key]
    mistaken = re.fullmatch(r"s\d\d", trace.name.lower()) and not re.search(kind.titles, trace.name.lower())
    if trace.unit not in (kind.unit, "dB", None) or (mistaken and (kind.unit != "dB" or trace.name == "S11")):
        raise StackemcError(
            f"it holds {trace.name if mistaken else trace.unit}, which is not what the key needs",
            f"Name a table of frequency and {kind.unit}.",
            path=path,
        )
    known = np.isfinite(trace.levels)
    values, notes = trace.levels[known], [note for note in trace.notes if "20·log10" not in note]
    if len(values) < 2 or np.abs(values).max() > 3 * _LARGEST_DB:
        raise StackemcError("not a table of two or more rows in dB", "Check the file.", path=path)
    if re.fullmatch(r"S\d\d", trace.name):
        values = -values if kind.sign > 0 else values
    elif np.median(values) * kind.sign < 0:
        values = -values
        notes.append(f"Its values are taken with the opposite sign, since {key} is passive.")
    return Correction(values, trace.frequencies_hz[known], path.name), notes
