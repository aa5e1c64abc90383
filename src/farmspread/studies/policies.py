"""The policies that a search chooses between."""

import contextlib
import datetime
import itertools
import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from farmspread.model.arguments import argument, by_interface
from farmspread.model.messages import InputError, quoted
from farmspread.model.scenario import Scenario
from farmspread.model.settings.changes import TRIGGERS
from farmspread.model.settings.editing import plain
from farmspread.model.settings.table import as_date

MOST_POLICIES = 5000
NAMED = "scenario"  # stands in for the varied key when whole scenarios are compared

Vary = Mapping[str, str | Iterable[Any]]


class Policy(NamedTuple):
    values: dict[str, Any]  # by varied key
    scenario: Scenario


def varied_policies(scenario: Scenario, vary: Vary) -> list[Policy]:
    """Every combination of one or two settings' values. All are validated here, before anything runs."""
    if not 1 <= len(vary) <= 2:
        raise InputError(
            f"{len(vary)} settings are varied. Vary one or two, such as control.ring_cull.radius_km=0:6:0.2."
        )
    _check_one_trigger(list(vary))
    axes = {key: _values(key, given) for key, given in vary.items()}
    if (count := math.prod(map(len, axes.values()))) > MOST_POLICIES:
        raise InputError(f"That makes {count:,} policies, and {MOST_POLICIES:,} is the most. Take longer steps.")
    policies = []
    for combination in itertools.product(*axes.values()):
        values = dict(zip(axes, combination, strict=True))
        try:
            changed = scenario.with_settings(values)
        except InputError as error:
            raise InputError(f"With {' and '.join(f'{key}={one}' for key, one in values.items())}: {error}") from None
        policies.append(Policy({key: _as_set(changed.get(key), value) for key, value in values.items()}, changed))
    return policies


def named_policies(scenarios: Mapping[str, Scenario]) -> list[Policy]:
    if len(scenarios) < 2:
        raise InputError("There is only one scenario to compare. Give two or more.")
    return [Policy({NAMED: str(name)}, scenario) for name, scenario in scenarios.items()]


def is_date(key: str) -> bool:
    """The values of such a key are kept as text, as in 2031-01-14, which sorts by time and goes into any file."""
    return key.rpartition(".")[2] in ("date", "start_date")


def _check_one_trigger(keys: list[str]) -> None:
    changes = [key.rpartition(".")[0] for key in keys if key.count(".") == 2 and key.rpartition(".")[2] in TRIGGERS]
    if len(set(changes)) < len(changes):
        raise InputError(f"{' and '.join(keys)} are both varied, but a change has one trigger. Vary one of them.")


def _as_set(resolved: Any, given: Any) -> Any:
    return resolved if isinstance(resolved, int | float) else given


def _values(key: str, given: str | Iterable[Any]) -> list[Any]:
    if key.startswith("roads."):
        raise InputError(
            f"{key} cannot be varied, since routes are found once. Run once for each value with "
            f"{by_interface(python='scenario.with_settings', command_line=argument('assignments'))}."
        )
    if not isinstance(given, Iterable):
        raise InputError(f"{key} is varied over {given!r}. Give a list of values, or a range such as {_example(key)}.")
    values = (
        _parse(key, given) if isinstance(given, str) else list(plain(list(itertools.islice(given, MOST_POLICIES + 1))))
    )
    if not values:
        raise InputError(f"{key} is varied over no values. Give some, or a range such as {_example(key)}.")
    if is_date(key):
        return sorted({_date(key, value).isoformat() for value in values})
    values = [str(value) if isinstance(value, datetime.date) else value for value in values]  # for the key to refuse
    if not all(isinstance(value, int | float | str) for value in values):
        raise InputError(f"{key} is varied over lists or tables. Vary one number in them, or compare whole scenarios.")
    values = list(dict.fromkeys(values))
    return values if any(isinstance(value, str) for value in values) else sorted(values)


def _parse(key: str, text: str) -> list[Any]:
    """`first:last:step`, with the last included, or values between commas. Dates step by whole days."""
    dated = is_date(key)
    if ":" not in text:
        return [_word(part.strip().strip("\"'")) for part in text.strip(" []").split(",") if part.strip()]
    try:
        *ends, step_text = (part.strip() for part in text.split(":"))
        first, last = (Decimal(datetime.date.fromisoformat(end).toordinal() if dated else end) for end in ends)
        step = Decimal(step_text)
        if not all(math.isfinite(part) for part in (first, last, step)) or (dated and step % 1):
            raise ValueError(text)
        steps = (last - first) / step if step > 0 else Decimal(-1)
    except (ArithmeticError, ValueError):
        raise InputError(
            f"The range {quoted(text)} of {key} is not first:last:step. Write it as {_example(key)}."
        ) from None
    if steps < 0:
        raise InputError(
            f"The range {quoted(text)} of {key} is empty. Put the lower end first, and make the step above 0."
        )
    if steps >= MOST_POLICIES:
        raise InputError(f"The range {quoted(text)} of {key} has over {MOST_POLICIES:,} values. Take longer steps.")
    values = [first + k * step for k in range(int(steps) + 1)]
    return [datetime.date.fromordinal(int(value)) if dated else float(value) for value in values]


def _example(key: str) -> str:
    return "2031-01-10:2031-01-31:7, with the step in whole days" if is_date(key) else "0:6:0.2"


def _date(key: str, value: Any) -> datetime.date:
    with contextlib.suppress(ValueError):
        if type(date := as_date(value)) is datetime.date:
            return date
    raise InputError(f"{key} is varied over {quoted(value)}, which is not a date. Write each as 2031-01-14.")


def _word(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text, text)
