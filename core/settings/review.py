"""Settings for waivers."""

from __future__ import annotations

from stackemc.core.schema import Schema


class ReviewSettings(Schema):
    """Settings for waivers."""
