"""Settings for attached cables."""

from __future__ import annotations

from stackemc.core.schema import Schema


class CableSettings(Schema):
    """Settings for attached cables."""
