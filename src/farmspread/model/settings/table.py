"""What all tables of settings share."""

import datetime
import math
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class SettingsTable(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _limit(value: object) -> object:
    return math.inf if value == "inf" else value  # JSON has no infinity


def as_date(given: object) -> object:
    if isinstance(given, datetime.datetime) and given.time() == datetime.time():  # as pandas gives dates
        return given.date()
    return datetime.date.fromisoformat(given) if isinstance(given, str) else given


def _as_names(given: object) -> object:
    return (given,) if isinstance(given, str) else given


LONGEST_DAYS = 100_000

Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Days = Annotated[float, Field(ge=0, le=LONGEST_DAYS)]
Kilometres = Annotated[float, Field(ge=0, le=40_000)]
Whole = Annotated[int, BeforeValidator(_whole), Field(ge=0)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=1)]
Date = Annotated[datetime.date | None, BeforeValidator(as_date)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]
Limit = Annotated[float, Field(ge=0, allow_inf_nan=True), BeforeValidator(_limit)]
