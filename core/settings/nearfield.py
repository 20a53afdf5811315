"""Settings for near-field maps."""

from __future__ import annotations

from stackemc.core.schema import Schema


class NearfieldSettings(Schema):
    """Settings for near-field maps."""
