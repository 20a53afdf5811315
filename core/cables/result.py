"""What the audit finds on the cables."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from stackemc.core.audit.result import PinResult, Total
from stackemc.core.units import BoolArray, FloatArray

if TYPE_CHECKING:
    from stackemc.core.cables.placement import Cable

Drive = Literal["pins", "trace"]
"""Through the voltage that a net's pins put between the boards, or through its trace's imbalance."""


@dataclass(frozen=True, eq=False)
class CableResult(PinResult):
    """One net on all cables. Its `pin` stands for the cable that radiates most at the worst frequency.

    So it is judged, waived and held against a baseline as a pin is.
    """

    drive: Drive = "trace"
    """The stronger at the worst frequency."""
    current_ua: float = 0.0
    """The largest RMS common-mode current along that cable, at that frequency."""


@dataclass(frozen=True)
class Peak:
    """A peak of the sum. Fields are in dBµV/m, and NaN where that part emits nothing."""

    frequency_mhz: float
    stack_dbuv_m: float
    cables_dbuv_m: float
    sum_dbuv_m: float
    margin_db: float
    net: str
    """The strongest net of the stronger part."""
    guessed: bool
    cable: str | None
    """The connector of the cable that radiates most; None where the stack is the stronger part."""
    drive: Drive


@dataclass(frozen=True, eq=False)
class CableAudit:
    """The cables' part of an audit. Each total is at `frequencies_mhz`, and None where nothing emits."""

    cables: tuple[Cable, ...]
    top_mhz: float
    """Cables count from 30 MHz up to here."""
    frequencies_mhz: FloatArray = field(repr=False)
    on_harmonic: BoolArray = field(repr=False)
    """Where a clock adds a line to what is continuous."""
    nets: tuple[CableResult, ...]
    """Worst first."""
    stack: Total | None
    total: Total | None
    """Of all nets on all cables."""
    summed: Total | None
    """`stack` and `total`, added as powers."""
    peaks: tuple[Peak, ...]
    """Worst first."""
