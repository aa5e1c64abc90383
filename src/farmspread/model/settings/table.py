"""What all tables of settings share."""

import math
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Table(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _limit(value: object) -> object:
    return math.inf if value == "inf" else value  # JSON has no infinity


LONGEST_DAYS = 100_000

Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Days = Annotated[float, Field(ge=0, le=LONGEST_DAYS)]
Kilometres = Annotated[float, Field(ge=0, le=40_000)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=1)]
Limit = Annotated[float, Field(ge=0, allow_inf_nan=True), BeforeValidator(_limit)]
