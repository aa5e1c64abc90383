"""The summaries of the verbs on roads."""

from typing import Any, Literal

from farmspread.api.summaries.fields import Fields
from farmspread.api.summaries.shared import Distribution, LandscapeSummary, Summary


class NetworkSummary(Fields):
    """The roads, once the farms are joined to them."""

    name: str
    """The name of their file or table."""
    km: float
    """Their length."""
    junctions: int
    """The places where three or more links meet."""
    fragments: int
    """The small pieces that are cut off from the rest."""
    pieces_with_farms: int
    """The connected pieces that farms join. No route leads from one to another."""
    farms_not_covered: int
    """The farms beyond `roads.reach_km` of any road."""
    farms_with_track: int
    """The farms that reach a road by a guessed track."""


class RoadsSummary(Summary):
    """What every study of roads has."""

    landscape: LandscapeSummary
    """The farms."""
    network: NetworkSummary
    """The roads."""
    radius_km: float
    """Farms are paired up to this distance in a straight line."""


class DetourRatios(Distribution):
    """The shortest route over the straight line, for pairs of farms."""

    share_above_2: float
    """The share of pairs whose route is over twice as long."""


class RoadDistancesSummary(RoadsSummary):
    """The summary of `road_distances`."""

    pairs: int
    """The pairs of farms within the radius."""
    unreachable_pairs: int
    """Those that no route joins."""
    detour_ratio: DetourRatios | None
    """How much longer the routes are. None if no pair is joined and far enough apart to tell."""
    route_kernels: dict[str, dict[str, Any]]
    """The settings of the kernel that suits each route, `shortest` and `quickest`."""


class RouteTestSummary(RoadsSummary):
    """The summary of `route_test`."""

    cases: int
    """The infected farms."""
    resamples: int
    """The resamples behind each p-value."""
    n: float
    """The infections that have a possible source nearby."""
    p_values: dict[str, float | None]
    """By names such as `shortest_better_than_euclidean`. None where there was nothing to test."""


class BarrierSummary(RoadsSummary):
    """The summary of `barrier_test`."""

    barrier: str
    """The name of its file or table."""
    pairs: int
    """The pairs of farms within the radius that it parts."""
    reduction: float
    """The share of transmission across it that is lost by going round."""
    median_detour_ratio: float | Literal["inf"]
    """The median of route over straight line for those pairs. It is `"inf"` if half or more have no route."""
    n: int
    """The possible transmissions across it."""
    p_value: float | None
    """Of the Kolmogorov-Smirnov test. None without cases on both sides."""
    statistic: float | None = None
    """That test's statistic."""
