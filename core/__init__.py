"""stackemc's Python API. The names listed here are kept stable; everything deeper may change.

They are imported on first use, so importing this package is instant.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stackemc.core.errors import StackemcError
from stackemc.core.version import VERSION as __version__

if TYPE_CHECKING:
    from stackemc.core.audit.result import Audit, PinResult
    from stackemc.core.audit.run import audit_board
    from stackemc.core.board.reader import read_board
    from stackemc.core.prediction import Prediction, predict
    from stackemc.core.report.audit_json import audit_document
    from stackemc.core.settings import Settings, load_settings

_HOMES = {
    "Audit": "audit.result",
    "PinResult": "audit.result",
    "Prediction": "prediction",
    "Settings": "settings",
    "audit_board": "audit.run",
    "audit_document": "report.audit_json",
    "load_settings": "settings",
    "predict": "prediction",
    "read_board": "board.reader",
}

__all__ = [
    "Audit",
    "PinResult",
    "Prediction",
    "Settings",
    "StackemcError",
    "__version__",
    "audit_board",
    "audit_document",
    "load_settings",
    "predict",
    "read_board",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
