"""Settings for advice and the pin-out optimiser."""

from __future__ import annotations

from stackemc.core.schema import Schema


class AdviceSettings(Schema):
    """Settings for advice and the pin-out optimiser."""
