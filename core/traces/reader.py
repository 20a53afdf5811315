"""Reads any saved trace by its content."""

from __future__ import annotations

import numpy as np

from stackemc.core.files import PathLike, read_text
from stackemc.core.traces.model import LIMIT_MB, Trace
from stackemc.core.traces.touchstone import is_touchstone, parse_touchstone


def read_traces(path: PathLike, *, frequency_unit: str | None = None) -> list[Trace]:
    """Every trace of a file."""
    text = read_text(path, limit_mb=LIMIT_MB)
    if is_touchstone(text):
        return parse_touchstone(text, path).traces
    table = np.array([line.split(",") for line in text.split("\n") if line[:1].isdigit()], dtype=float)
    return [Trace(table[:, 0] * 1e6, table[:, 1], None)]
