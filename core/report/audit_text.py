"""The words that every form of an audit's report shares."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from stackemc.core.audit.result import WANTED_MARGIN_DB, Audit, PinResult
from stackemc.core.names import VERDICTS, Verdict

MEANINGS: dict[Verdict, str] = {
    "over": "a declared signal, above the limit",
    "at-risk": f"less than {WANTED_MARGIN_DB:g} dB of margin, or a guessed signal above the limit",
    "unknown": "nothing is known of the signal",
    "likely-clear": f"a guessed signal that is static or has {WANTED_MARGIN_DB:g} dB or more",
    "clear": f"a declared signal that is static or has {WANTED_MARGIN_DB:g} dB or more",
}


@dataclass(frozen=True)
class Headline:
    """The verdict on a whole stack."""

    verdict: Verdict
    text: str
    detail: str


def plural(count: int, noun: str) -> str:
    """As in "1 pin" and "2 pins"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def decibels(margin_db: float | None) -> str:
    """As in "-3.2 dB"; "" for None."""
    return "" if margin_db is None else f"{margin_db:+.1f} dB"


def megahertz(frequency_mhz: float | None) -> str:
    """As in "875 MHz"; "" for None."""
    if frequency_mhz is None:
        return ""
    return f"{frequency_mhz:.0f} MHz" if frequency_mhz >= 100 else f"{frequency_mhz:.3g} MHz"


def board_name(audit: Audit) -> str:
    """The board's file, without its folder."""
    return Path(audit.board.path).name


def signal_text(result: PinResult) -> str:
    """What a pin carries. A guess says so."""
    if result.signal is None:
        return "unknown" if result.pin.role == "signal" else result.pin.role
    return result.signal.description + (" (guess)" if result.origin == "inferred" else "")


def return_text(result: PinResult) -> str:
    """As in "J1 pin 6, 2.5 mm"."""
    if result.nearest_return is None:
        return "none" if result.verdict else ""
    return f"{result.nearest_return}, {result.nearest_return_mm:.1f} mm"


def clock_text(result: PinResult) -> str:
    """The fastest clock that a pin could carry."""
    return "none" if result.max_clock_mhz == 0 else megahertz(result.max_clock_mhz)


def finding_text(result: PinResult) -> str:
    """As in "-3.2 dB at 875 MHz, 25 MHz clock"."""
    if result.margin_db is None:
        return signal_text(result)
    return f"{decibels(result.margin_db)} at {megahertz(result.worst_mhz)}, {signal_text(result)}"


def verdict_counts(audit: Audit) -> dict[Verdict, int]:
    """How many signal pins have each verdict, worst first."""
    counts = Counter(result.verdict for result in audit.pins)
    return {verdict: counts[verdict] for verdict in VERDICTS}


def stack_text(audit: Audit) -> str:
    """What was audited, in one line."""
    stack = audit.stack
    refs = ", ".join(connector.ref or "(no reference)" for connector in stack.connectors)
    return (
        f"{refs}: {plural(len(stack.pins), 'pin')}, {stack.height_mm:g} mm high,"
        f" {plural(len(stack.posts), 'post')}; {audit.limit.title} at 3 m, {audit.settings.model} model"
    )


def resonance_text(audit: Audit) -> str:
    """Where the stack resonates; "" if nothing was solved."""
    if not audit.resonances_mhz:
        return f"None below {megahertz(audit.frequencies_mhz[-1])}." if audit.sweep else ""
    peaks = ", ".join(f"{peak:.0f}" for peak in audit.resonances_mhz)
    beyond = audit.resonances_mhz[-1] > audit.scan_top_mhz
    return f"{peaks} MHz{f' (margins count up to {megahertz(audit.scan_top_mhz)})' if beyond else ''}."


def total_text(audit: Audit) -> str:
    """The margin of all known signals together; "" if none emits."""
    if audit.total is None:
        return ""
    guessed = any(result.origin == "inferred" and result.margin_db is not None for result in audit.pins)
    note = ", guesses included" if guessed else ""
    return f"{decibels(audit.total.margin_db)} at {megahertz(audit.total.worst_mhz)}{note}."


def headline(audit: Audit) -> Headline:
    """The worst verdict of any pin, and what it rests on."""
    counts = verdict_counts(audit)
    verdict = next((verdict for verdict in VERDICTS if counts[verdict]), None)
    if verdict is None:
        return Headline("unknown", "No pin of the stack carries a signal", "")
    over, risk, unknown = counts["over"], counts["at-risk"], counts["unknown"]
    if over:
        text = f"{plural(over, 'pin')} over the limit" + (f", {risk} more at risk" if risk else "")
    elif risk:
        text = f"{plural(risk, 'pin')} at risk"
    elif unknown:
        text = f"No pin flagged, but {plural(unknown, 'signal')} unknown"
    else:
        text = "No pin flagged" + (", on guessed signals" if counts["likely-clear"] else "")
    return Headline(verdict, text, _detail(audit))


def _detail(audit: Audit) -> str:
    worst = audit.worst
    if worst is None:
        return "No pin is known to carry a clock or data."
    margin = worst.margin_db or 0.0
    side = "over" if margin < 0 else "under"
    premise = "if it carries the guessed" if worst.origin == "inferred" else "with its"
    return (
        f"The worst is {worst.pin.label} ({worst.pin.net}): an estimated {abs(margin):.1f} dB {side} the"
        f" limit at {megahertz(worst.worst_mhz)}, {premise} {worst.signal and worst.signal.description}."
    )
