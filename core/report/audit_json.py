"""An audit as the JSON document that scripts read."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from stackemc.core.audit.result import DISCLAIMER, Audit, PinResult
from stackemc.core.version import VERSION


def rounded(value: float | None, digits: int = 2) -> float | None:
    """`round` that lets None through."""
    return None if value is None else round(value, digits)


def audit_document(audit: Audit) -> dict[str, Any]:
    """The audit in JSON's own types."""
    results = iter(audit.pins)
    total = audit.total
    return {
        "format": 1,
        "stackemc": VERSION,
        "disclaimer": DISCLAIMER,
        "model": audit.settings.model,
        "limit": audit.limit.name,
        "scan_top_mhz": audit.scan_top_mhz,
        "site_correction_db": audit.site_correction_db,
        "board": {
            "file": Path(audit.board.path).name,
            "outline_area_mm2": rounded(audit.board.outline_area_mm2, 3),
            "footprints": len(audit.board.footprints),
            "pads": len(audit.board.pads),
        },
        "stack": {
            "height_mm": audit.stack.height_mm,
            "resonances_mhz": [round(peak, 1) for peak in audit.resonances_mhz],
            "posts": len(audit.stack.posts),
            "sum_margin_db": total and rounded(total.margin_db),
            "sum_worst_mhz": total and rounded(total.worst_mhz, 3),
        },
        "connectors": [
            {
                "ref": connector.ref,
                "family": connector.family,
                "standard": connector.standard,
                "pins": [_pin(next(results)) for _ in connector.pins],
            }
            for connector in audit.stack.connectors
        ],
        "assumptions": list(audit.assumptions),
        "warnings": list(audit.warnings),
    }


def _pin(result: PinResult) -> dict[str, Any]:
    pin, signal = result.pin, result.signal
    return {
        "number": pin.number,
        "x_mm": round(pin.x_mm, 6),
        "y_mm": round(pin.y_mm, 6),
        "radius_mm": round(pin.radius_mm, 4),
        "net": pin.net,
        "role": pin.role,
        "signal": result.origin if pin.role == "signal" else None,
        "kind": signal and signal.kind,
        "frequency_mhz": signal.frequency_mhz if signal and signal.kind != "static" else None,
        "margin_db": rounded(result.margin_db),
        "worst_mhz": rounded(result.worst_mhz, 3),
        "verdict": result.verdict,
        "nearest_return": result.nearest_return,
        "nearest_return_mm": rounded(result.nearest_return_mm),
        "coupling_rank": result.coupling_rank,
        "max_clock_mhz": result.max_clock_mhz,
    }
