"""The report of a search for the best policy."""

import pandas as pd

from farmspread.model.findings import Findings
from farmspread.model.scenario import Scenario
from farmspread.report import days, distances, groups, method, uncertainty
from farmspread.report.page import Headline, Page, Section, is_confidential
from farmspread.report.policy_charts import curve_chart, doses_chart, loss_chart
from farmspread.report.policy_words import (
    MEASURES,
    WITH_PENDING,
    goal_in_words,
    key_in_words,
    key_title,
    measure_in_words,
    policy_in_words,
    rows_with,
    value_in_words,
    with_pending,
)
from farmspread.report.simulate import backlog, outcomes_table
from farmspread.report.words import amount, count, percent, with_error

_MOST_LISTED = 8
_FEWER_RUNS = "Policies that were clearly worse needed fewer runs."
_REGRET = "Expected regret is the mean loss against whichever policy would be best if the unknowns were known."


def answer(findings: Findings) -> list[str]:
    summary, curve = findings.summary, findings.tables["curve"]
    best = summary["best"]
    ahead = f"Counting from {days.in_words(summary, summary['until'])} on, the" if "until" in summary else "The"
    paragraphs = [
        f"{ahead} best policy tried is {policy_in_words(best)}. {_score_in_words(findings)}",
        *uncertainty.policy_answer(summary),
        _as_good(findings),
    ]
    if (frugal := summary["fewest_doses"]) is not None:
        own, usual = (with_pending(curve, "doses")[rows_with(curve, values)].iloc[0] for values in (frugal, best))
        paragraphs.append(
            "No policy that is as good needs fewer doses."
            if frugal == best
            else f"Of those, {policy_in_words(frugal)} needs the fewest doses: {amount(own)} on average, "
            f"against {amount(usual)}."
        )
    if by_landscape := summary["best_by_landscape"]:
        winner = curve[rows_with(curve, best)].iloc[0]
        paragraphs.append(
            f"It is the best on {by_landscape.count(best)} of {count(len(by_landscape), 'landscape')}. Its outcome "
            f"varies between them with a standard deviation of {amount(winner['sd_between_landscapes'])}, and between "
            f"runs on one by {amount(winner['sd_between_runs'])}."
        )
    return paragraphs


def _score_in_words(findings: Findings) -> str:
    objective, score = findings.summary["objective"], findings.summary["best_score"]
    figure, measure = _with_error(findings, score["value"], score["se"]), measure_in_words(findings.summary)
    outcome = (
        measure.replace("cost", f"a cost of {figure}") if objective["measure"] == "cost" else f"{figure} {measure}"
    )
    expected = (
        f"expect {outcome} on average"
        if objective["quantile"] is None
        else f"{100 * objective['quantile']:g}% of outbreaks end with no more than {outcome}"
    )
    return f"With it, {expected}, as measured in {count(score['replicates'], 'fresh run')}.{_cut_off(findings)}"


def _cut_off(findings: Findings) -> str:
    """A space and a sentence for each thing that the best policy leaves undone."""
    runs, text = findings.summary["best_runs"], ""
    if waiting := backlog(runs):
        text += f" When they stop, {amount(waiting['mean'])} farms on average still wait for a cull."
    if going := runs["unfinished_runs"] / runs["replicates"]:
        text += f" In {percent(going)} the outbreak is still going at max_days, so it is judged only that far."
    return text


def _with_error(findings: Findings, mean: float, se: float | None) -> str:
    return with_error(mean, se, findings.summary["best_runs"].get("independent_starts"))


def _as_good(findings: Findings) -> str:
    summary, curve = findings.summary, findings.tables["curve"]
    good, keys = summary["as_good"], list(summary["best"])
    within = f"within {percent(summary['objective']['tolerance'])} of it"
    allowed = summary["objective"]["tolerance"] * curve["score"].min()
    open_cases = int((~curve["as_good"] & (curve["loss_low"] <= allowed)).sum())
    doubt = f" The runs leave it open whether {open_cases} of the others may be that close." if open_cases else ""
    if len(good) == 1:
        return f"No other policy tried comes {within}.{doubt}"
    rows = curve.index[curve["as_good"]]
    if len(keys) == 1 and curve[keys[0]].dtype.kind in "if":
        low, high = (value_in_words(keys[0], values[keys[0]]) for values in (good[0], good[-1]))
        gaps = "" if rows[-1] - rows[0] == len(rows) - 1 else f"{len(rows)} of the values "
        return f"Practically as good, {within}: {gaps}from {low} to {high}.{doubt}"
    others = [policy_in_words(values) for values in good if values != summary["best"]]
    named = "; ".join(others) if len(others) <= _MOST_LISTED else f"{len(others)} others, marked in the table"
    return f"Practically as good, {within}: {named}.{doubt}"


def page(findings: Findings) -> Page:
    summary, curve = findings.summary, findings.tables["curve"]
    scenario, score, runs = Scenario.from_dict(summary["best_scenario"]), summary["best_score"], summary["best_runs"]
    sections = [
        Section(
            "Outcome by policy",
            "Lower is better. Bands and bars are 95% intervals. The loss is measured run by run against the best, "
            "with the same random numbers.",
            [curve_chart(findings), loss_chart(findings)],
        )
    ]
    if with_pending(curve, "doses").any():
        text = "Each point is a policy. Low and to the left is best: few farms lost, for few doses."
        sections.append(Section("Impact against doses", text, [doses_chart(findings)]))
    sections += [
        *uncertainty.policy_sections(findings),
        Section("Every policy", _REGRET if "chance_best" in curve else _FEWER_RUNS, table=_table(findings)),
        Section(
            "Under the best policy", f"From {count(score['replicates'], 'fresh run')}.", table=outcomes_table(runs)
        ),
        *groups.sections(findings, "Mean numbers of farms under the best policy.", from_today="until" in summary),
        *distances.sections(findings, "That is under the best policy."),
    ]
    saved = summary["variance_saved"]
    start = (
        f"the cases known on {days.in_words(summary, summary['until'])}"
        if "until" in summary
        else method.seeding_in_words(scenario) + f" on {scenario.start_date}" * bool(scenario.start_date)
    )
    return Page(
        title="Which control is best",
        subtitle=f"{method.landscape_in_words(summary['landscape'])}; {len(curve):,} policies, "
        f"{count(summary['total_runs'], 'simulated outbreak')}",
        answer=answer(findings),
        headlines=[
            *(Headline(value_in_words(key, one), f"best {key_in_words(key)}") for key, one in summary["best"].items()),
            Headline(
                amount(score["value"]),
                f"{goal_in_words(summary)} under it",
                _with_error(findings, score["value"], score["se"]),
            ),
            Headline(f"{len(summary['as_good'])} of {len(curve)}", "policies are practically as good as the best"),
            *(
                Headline(percent(one["chance_best"]), "chance that it is the best of all")
                for one in filter(None, [summary.get("uncertainty")])
            ),
        ],
        sections=sections,
        method=[
            f"Outbreaks start from {start}. {method.draws_in_words(summary)}What follows describes the best policy. "
            + method.control_in_words(scenario),
            *method.model_and_conditions(scenario, summary["landscape"]),
            *method.located_in_words(summary),
            *uncertainty.method(summary),
            "Every policy is run on the same random numbers"
            + (
                ""
                if saved is None
                else f", which removed {percent(max(saved, 0))} of the variance between the best two"
            )
            + ". The best policy may have won partly by chance, so its headline score comes from fresh runs, and small "
            "losses are a little overstated.",
            method.provenance(summary),
        ],
        notes=summary["notes"],
        settings=scenario.to_toml(),
        confidential=is_confidential(summary),
    )


def _table(findings: Findings) -> pd.DataFrame:
    summary, curve = findings.summary, findings.tables["curve"]
    shown = {key_title(key): [value_in_words(key, one) for one in curve[key].tolist()] for key in summary["best"]}
    best = rows_with(curve, summary["best"])
    shown["Verdict"] = [
        "best" if won else "as good" if good else "" for won, good in zip(best, curve["as_good"], strict=True)
    ]
    shown[goal_in_words(summary).capitalize()] = [
        _with_error(findings, *pair) for pair in curve[["score", "score_se"]].to_numpy()
    ]
    losses = curve[["loss", "loss_low", "loss_high"]].to_numpy()
    shown["Loss (95% interval)"] = [
        "" if won else "{} ({} to {})".format(*map(amount, loss)) for won, loss in zip(best, losses, strict=True)
    ]
    if "chance_best" in curve:
        shown |= {
            "Chance of being best": curve["chance_best"].map(percent),
            "Expected regret": curve["expected_regret"].map(amount),
        }
    for name, usual in ({"backlog": "farms still waiting"} | MEASURES).items():
        if f"mean_{name}" in curve and (means := with_pending(curve, name)).any():
            words = usual if means.equals(curve[f"mean_{name}"]) else WITH_PENDING[name]
            if f"mean {words}" != goal_in_words(summary):
                shown[f"Mean {words}"] = means.map(amount)
    return pd.DataFrame(shown | {"Runs": curve["replicates"].map("{:,}".format)})
