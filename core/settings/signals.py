"""Settings that say what each net carries."""

from __future__ import annotations

from typing import Annotated, Literal, Optional

from pydantic import Field, model_validator

from stackemc.core.schema import AnyCase, NonNegative, Positive, Schema


class SignalRule(Schema):
    """One `[[signal]]` table."""

    net: str = Field(min_length=1)
    kind: Annotated[Literal["clock", "data", "static"], AnyCase]
    frequency_mhz: Optional[Annotated[Positive, Field(le=100_000)]] = None
    amplitude_v: Optional[Annotated[Positive, Field(le=1000)]] = None
    rise_ns: Optional[Positive] = None
    source_ohm: Optional[NonNegative] = None
    load_ohm: Optional[NonNegative] = None
    load_pf: Optional[NonNegative] = None
    clock: str = ""
    pair: Optional[str] = None
    skew_ns: Optional[NonNegative] = None

    @model_validator(mode="after")
    def _has_frequency(self) -> SignalRule:
        if self.kind != "static" and self.frequency_mhz is None:
            raise ValueError(f'kind = "{self.kind}" needs frequency_mhz')
        return self


class SignalSettings(Schema):
    """The declared signals."""

    signal: tuple[SignalRule, ...] = ()
