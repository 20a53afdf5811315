"""Settings that override what is detected of the stack."""

from __future__ import annotations

from typing import Annotated, Optional

from pydantic import Field

from stackemc.core.schema import Number, Schema

Height = Annotated[Number, Field(ge=0.5, le=200)]
Radius = Annotated[Number, Field(ge=0.01, le=20)]


class StackSettings(Schema):
    """Anything left out is detected."""

    height_mm: Optional[Height] = None
    connectors: tuple[str, ...] = ()
    pin_radius_mm: Optional[Radius] = None
