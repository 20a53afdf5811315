"""Levels over frequency, as a file holds them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from stackemc.core.units import FloatArray

LIMIT_MB = 30


@dataclass(frozen=True, eq=False)
class Trace:
    """One curve of a saved file."""

    frequencies_hz: FloatArray
    """Rising."""
    levels: FloatArray
    """NaN where the file has no value."""
    unit: str | None
    """Such as dBm, dBuV, dB/m or dB; None where the file does not say."""
    name: str = ""
    """The title of its column or block."""
    instrument: str = ""
    rbw_hz: float | None = None
    simulated: bool = False
    notes: tuple[str, ...] = ()
    """What was assumed or left out in reading it."""


def trace_document(trace: Trace) -> dict[str, Any]:
    """What `stackemc trace` writes as JSON."""
    return {
        "unit": trace.unit,
        "name": trace.name,
        "instrument": trace.instrument,
        "rbw_hz": trace.rbw_hz,
        "simulated": trace.simulated,
        "warnings": trace.notes,
        "frequencies_hz": trace.frequencies_hz,
        "levels": trace.levels,
    }
