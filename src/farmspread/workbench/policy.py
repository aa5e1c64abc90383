"""A scenario's policy, which is what a pin holds: its control, and all of its timed changes."""

from collections.abc import Iterable

from farmspread.io.scenario import split_assignment
from farmspread.model.scenario import Scenario
from farmspread.report.conditions import trigger_in_words
from farmspread.report.method import control_in_words
from farmspread.workbench.choices import leaves
from farmspread.workbench.form import as_text, form


def policy_assignments(scenario: Scenario) -> list[str]:
    """They give any scenario this one's policy, and leave nothing of its own."""
    groups = [group for group in form(scenario) if group["part"] == "control"]
    inputs = [one for group in groups for one in group["inputs"] if not one["key"].startswith("control.zones.")]
    zones, changes = scenario.to_dict()["control"]["zones"], scenario.to_dict()["changes"]
    return [
        "control.zones={}",
        *([f"control={as_text({'zones': zones})}"] if zones else []),  # whole, since a zone's name may have a dot
        *(f"{one['key']}={one['value']}" for one in inputs),
        "changes={}",
        *(f"changes.{name.replace('=', ':')}={as_text(change)}" for name, change in changes.items()),
    ]


def without_policy(assignments: Iterable[str]) -> list[str]:
    return [one for one in assignments if split_assignment(one)[0].partition(".")[0] not in ("control", "changes")]


def policy_in_words(scenario: Scenario) -> str:
    """A line that sums it up, and then every value that is not a default, so that no two policies read alike."""
    stages = [("Settings", scenario.control.model_dump(exclude_defaults=True))]
    stages += [(f"From {trigger_in_words(change, scenario)}", change.set) for change in scenario.changes.values()]
    lines = [
        f"{when}: " + ", ".join(f"{key.removeprefix('control.')}={as_text(one)}" for key, one in leaves(settings))
        for when, settings in stages
        if settings
    ]
    return "\n".join([control_in_words(scenario), *lines])
