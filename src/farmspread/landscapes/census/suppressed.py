"""Filling the gaps in a census, within what its totals allow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.landscapes.census.allot import allot
from farmspread.landscapes.herds import HEAD_PER_FARM
from farmspread.model.arguments import argument
from farmspread.model.census import ALL_SPECIES, SUPPRESSED, TOTAL, Census, class_label
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, quoted

IMPUTED_COLUMNS = ["region", "name", "species", "size_class", "quantity", "value", "basis"]
_USUAL_HERD = 100.0  # of a species for which neither the census nor we have a figure


class Completed(NamedTuple):
    """A census without gaps.

    `counts` has one row for each class, and a species without classes has one from 1 up. `farms` there is NaN only
    where the census counts all farms together, as in `farms` by region. `imputed` lists what was filled in.
    """

    farms: pd.Series
    counts: pd.DataFrame
    imputed: pd.DataFrame


def complete(census: Census, regions: Sequence[str]) -> Completed:
    """For some of the regions. The others still inform the imputation, but their faults do not stop it."""
    filling = _Filling(census, regions)
    counts = pd.concat([filling.species(name) for name in census.species] or [census.counts[:0]], ignore_index=True)
    imputed = pd.DataFrame(filling.listed, columns=IMPUTED_COLUMNS).sort_values("region", kind="stable")
    return Completed(filling.farms.reindex(regions), counts, imputed.reset_index(drop=True))


class _Filling:
    def __init__(self, census: Census, regions: Sequence[str]) -> None:
        self.census, self.wanted = census, set(regions)
        self.listed: list[tuple[object, ...]] = []
        self.farms = self._all_farms()

    def _all_farms(self) -> pd.Series:
        counts = self.census.counts
        farms = counts[counts["species"] == ALL_SPECIES].set_index("region")["farms"].replace(SUPPRESSED, np.nan)
        if farms.notna().all():
            return farms
        totals = counts[(counts["low"] == TOTAL) & (counts["species"] != ALL_SPECIES)].set_index("region")
        animals = totals["head"].clip(lower=0).groupby("region").sum().reindex(farms.index).fillna(0)
        keepers = totals["farms"].abs().groupby("region").max().reindex(farms.index).fillna(0)
        stocked = totals["head"].ne(0).groupby("region").any().reindex(farms.index, fill_value=False)
        expected = animals / (_pooled(animals, farms) or _USUAL_HERD)
        return self._fill(ALL_SPECIES, "farms", farms, np.maximum(keepers, stocked), np.inf, expected)

    def species(self, name: str) -> pd.DataFrame:
        rows = self.census.counts[self.census.counts["species"] == name]
        totals = rows[rows["low"] == TOTAL].set_index("region").reindex(rows["region"].unique())
        classes = rows[rows["low"] != TOTAL].copy()
        classes["listed"] = classes["head"] == SUPPRESSED
        classes["head"] = classes["head"].replace(SUPPRESSED, np.nan)
        head = totals["head"].replace(SUPPRESSED, np.nan)
        farms = self._keepers(name, totals["farms"], head, classes)
        plain = farms.index.difference(classes["region"])
        whole = {"region": plain, "species": name, "low": 1.0, "high": np.inf, "listed": False}
        classes = pd.concat([classes, pd.DataFrame(whole | {"farms": farms[plain].to_numpy()})], ignore_index=True)
        classes.loc[classes["farms"].eq(0) & classes["head"].isna(), "head"] = 0
        per_farm = _pooled(head, farms.fillna(self.farms)) or HEAD_PER_FARM.get(name, _USUAL_HERD)
        classes = _with_bounds(classes, classes["region"].map(self.farms).fillna(0), per_farm)
        sums = classes.groupby("region")[["least", "most", "expected"]].sum().reindex(farms.index)
        head = head.fillna(sums["least"].where(sums["least"] == sums["most"]).where(totals["head"].isna()))
        head = self._fill(name, "head", head, sums["least"], sums["most"], sums["expected"], farms)
        classes = classes[classes["region"].isin(self.wanted)].reset_index(drop=True)
        self._check(name, classes, farms, head, sums)
        classes["head"] = _share_head(classes, head)
        for row in classes[classes["listed"]].itertuples():
            self._list(row.region, name, class_label(row.low, row.high), "head", row.head, "the region's total")
        return classes[["region", "species", "low", "high", "farms", "head"]]

    def _keepers(self, name: str, given: pd.Series, head: pd.Series, classes: pd.DataFrame) -> pd.Series:
        """The farms that keep a species in each region. Gaps in the `farms` of `classes` are filled in place."""
        farms = given.replace(SUPPRESSED, np.nan)
        hidden = ~(classes["farms"] >= 0)
        usual = classes[~hidden].groupby("low")["farms"].mean()
        for region, rows in classes[classes["region"].isin(classes["region"][hidden])].groupby("region"):
            found = _class_farms(rows, farms[region], head[region], rows["low"].map(usual).fillna(1).to_numpy())
            if found is None and region in self.wanted:
                raise self._error(region, f"no numbers of {name} farms in the suppressed size classes fit the totals")
            classes.loc[rows.index, "farms"] = rows["farms"].clip(lower=0).fillna(0) if found is None else found
        for row in classes[hidden].itertuples():
            self._list(row.region, name, class_label(row.low, row.high), "farms", row.farms, "the region's total")
        farms = farms.fillna(classes.groupby("region")["farms"].sum())
        for region in given.index[(given == SUPPRESSED) & farms.notna()]:
            self._list(region, name, "all", "farms", farms[region], "the size classes")
        counted = farms.notna() | (given == SUPPRESSED)
        most = np.fmin(head, self.farms.reindex(head.index)).fillna(np.inf)
        expected = (head / (_pooled(head, farms) or _USUAL_HERD)).fillna(1)
        least = np.minimum(most, 1)
        farms[counted] = self._fill(name, "farms", farms[counted], least[counted], most[counted], expected[counted])
        return farms.mask(farms.isna() & (head == 0), 0)

    def _fill(
        self,
        species: str,
        quantity: str,
        values: pd.Series,
        least: pd.Series,
        most: pd.Series | float,
        expected: pd.Series,
        keepers: pd.Series | None = None,
    ) -> pd.Series:
        """Regions' totals: what their parent's total leaves over if it is known, and else what is expected."""
        parent = self.census.regions["parent"].reindex(values.index)
        gaps = pd.DataFrame({"parent": parent, "least": least, "most": most, "expected": expected})[values.isna()]
        gaps = gaps.assign(value=gaps["expected"].round().clip(gaps["least"], gaps["most"]), basis="other regions")
        left = self._parent_totals(species, quantity, keepers) - values.groupby(parent).sum()
        for name, rows in gaps.groupby("parent"):
            if rows["least"].sum() <= left.get(name, np.nan) <= rows["most"].sum():
                low, high, weights = (rows[column].to_numpy(float) for column in ("least", "most", "expected"))
                shared = allot(np.array([left[name]]), np.zeros(len(rows), int), low, high, weights - low)
                gaps.loc[rows.index, "value"], gaps.loc[rows.index, "basis"] = shared, "the larger area's total"
        for region, value, basis in zip(gaps.index, gaps["value"], gaps["basis"], strict=True):
            self._list(region, species, "all", quantity, value, basis)
        return values.fillna(gaps["value"])

    def _parent_totals(self, species: str, quantity: str, keepers: pd.Series | None) -> pd.Series:
        """A total of animals is used only if the farms add up, which shows that the table has all its regions."""
        parents = self.census.parents.set_index("region")
        own = parents[parents["species"] == species]
        if keepers is not None:
            counted, farms = own["farms"], keepers
            if counted.isna().all():
                counted, farms = parents["farms"][parents["species"] == ALL_SPECIES], self.farms
            summed = farms.groupby(self.census.regions["parent"]).sum()
            own = own[counted.reindex(own.index) == summed.reindex(own.index)]
        elif species != ALL_SPECIES:
            own = own[:0]
        return own[quantity].replace(SUPPRESSED, np.nan)

    def _check(self, name: str, classes: pd.DataFrame, farms: pd.Series, head: pd.Series, sums: pd.DataFrame) -> None:
        for row in classes[classes["farms"].isna() & classes["region"].map(self.farms).isna()].itertuples():
            raise InputError(
                f"{self.census.name} counts the {name} of {quoted(self.census.label(row.region))}, but not their "
                f"farms. Add a column farms, give the table of operations as another {argument('census')}, or give "
                f"{argument('mean_herd', {name: 'HEAD'})}."
            )
        impossible = (classes["head"] < classes["farms"] * classes["low"]) | (classes["head"] > _ceiling(classes))
        for row in classes[impossible].itertuples():
            herds = f"{row.farms:,.0f} herds of {class_label(row.low, row.high)}"
            raise self._error(row.region, f"{herds} cannot hold {row.head:,.0f} {name}")
        in_classes = classes.groupby("region")["farms"].sum()
        for region, summed in in_classes.items():
            everyone, (least, most) = self.farms.get(region, np.nan), (sums[one][region] for one in ("least", "most"))
            if abs(summed - farms[region]) > 0:
                raise self._error(region, f"the size classes have {summed:,.0f} {name} farms, not {farms[region]:,.0f}")
            if summed > everyone:
                raise self._error(region, f"{summed:,.0f} farms keep {name}, but there are {everyone:,.0f} in all")
            if not least <= head[region] <= most:
                bound = f"at least {least:,.0f}" if head[region] < least else f"at most {most:,.0f}"
                count = everyone if np.isnan(farms[region]) else summed
                raise self._error(region, f"its {count:,.0f} farms hold {bound} {name}, not {head[region]:,.0f}")

    def _error(self, region: str, problem: str) -> InputError:
        where = f"{self.census.name}, region {quoted(self.census.label(region))}"
        return InputError(f"{where}: {problem}. Correct the counts, or mark one as suppressed with (D).")

    def _list(self, region: str, species: str, size_class: str, quantity: str, value: float, basis: str) -> None:
        if region in self.wanted:
            name = self.census.regions["name"][region]
            self.listed.append((region, name, species or "all", size_class, quantity, int(value), basis))


def _pooled(head: pd.Series, farms: pd.Series) -> float:
    """Head per farm where both are known, or 0."""
    known = head.notna() & (farms > 0)
    return float(head[known].sum() / farms[known].sum()) if known.any() else 0.0


def _ceiling(classes: pd.DataFrame) -> pd.Series:
    return classes["farms"] * classes["high"].where(classes["farms"] != 0, 0)


def _with_bounds(classes: pd.DataFrame, all_farms: pd.Series, per_farm: float) -> pd.DataFrame:
    """Add the `least`, `most` and `expected` head of each class. A class is expected to be as it is elsewhere."""
    seen = classes[classes["head"].notna() & (classes["farms"] > 0)].groupby(["low", "high"])[["head", "farms"]].sum()
    usual = (seen["head"] / seen["farms"]).reindex(pd.MultiIndex.from_frame(classes[["low", "high"]])).to_numpy()
    low, high, head = classes["low"], classes["high"], classes["head"]
    guess = np.where(np.isfinite(high), low + 0.4 * (high - low), np.where(low == 1, per_farm, 2 * low))
    expected = classes["farms"].fillna(all_farms) * np.where(np.isnan(usual), guess, usual)
    least = head.fillna(classes["farms"].fillna(0) * low)
    most = head.fillna(_ceiling(classes)).fillna((all_farms > 0).map({True: np.inf, False: 0}))
    return classes.assign(least=least, most=most, expected=head.fillna(expected))


def _share_head(classes: pd.DataFrame, head: pd.Series) -> Floats:
    """An open top class takes what the others leave, since its mean is the least certain."""
    group, regions = pd.factorize(classes["region"])
    least, most, expected = (classes[column].to_numpy(float) for column in ("least", "most", "expected"))
    totals = head[regions].to_numpy(float)
    unexplained = (totals - np.bincount(group, expected, len(totals)))[group]
    weights = np.where(
        np.isinf(most), np.maximum(expected + unexplained - least, (expected - least) / 5), expected - least
    )
    return allot(totals, group, least, most, weights)


def _class_farms(classes: pd.DataFrame, farms: float, head: float, usual: Floats) -> Floats | None:
    """Whole numbers of farms for one region's classes, as near the usual mix as its totals allow."""
    from scipy.optimize import LinearConstraint, milp

    given, heads, low = (classes[column].to_numpy(float) for column in ("farms", "head", "low"))
    high, known, free = (
        np.minimum(classes["high"].to_numpy(float), np.nan_to_num(head, nan=1e9) + 1),
        given >= 0,
        np.isnan(heads),
    )
    least = np.where(known, given, np.where(free, 0, np.ceil(heads / high)))
    most = np.where(known, given, np.where(free, np.inf, np.floor(heads / low)))
    wished = np.where(free, usual, heads / np.minimum((low + high) / 2, 2 * low + 10)) * ~known
    if not np.isnan(farms):
        wished *= (farms - given[known].sum()) / (wished.sum() or 1)
    same, none = np.eye(len(low)), np.zeros(len(low))
    rules = [LinearConstraint(np.c_[same, -same], ub=wished), LinearConstraint(np.c_[same, same], lb=wished)]
    if not np.isnan(farms):
        rules.append(LinearConstraint(np.r_[none + 1, none], farms, farms))
    if not np.isnan(left := head - np.nansum(heads)):
        rules += [
            LinearConstraint(np.r_[low * free, none], ub=left),
            LinearConstraint(np.r_[high * free, none], lb=left),
        ]
    bounds = np.r_[least, none], np.r_[most, none + np.inf]
    found = milp(np.r_[none, none + 1], constraints=rules, integrality=np.r_[none + 1, none], bounds=bounds)
    return np.asarray(found.x[: len(low)].round()) if found.success else None
