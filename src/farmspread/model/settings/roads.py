"""Transmission by road."""

from typing import Literal

from farmspread.model.settings.table import Amount, Positive, SettingsTable

_NOT_FOR_VEHICLES = (
    *("footway", "path", "cycleway", "bridleway", "steps", "pedestrian", "corridor", "platform", "elevator"),
    *("via_ferrata", "raceway", "proposed", "planned", "construction", "abandoned", "razed"),
)


class Roads(SettingsTable):
    """How distance is measured when roads or a barrier are given. Speeds and access are those of Savill et al. 2006."""

    route: Literal["shortest", "quickest"] = "shortest"
    """What replaces the straight line in a simulation. A quickest route counts as its time at `speed_kmh`."""
    radius_km: Positive = 10.0
    """Routes are found for pairs of farms up to this far apart in a straight line."""
    beyond: Literal["scaled", "straight", "none"] = "scaled"
    """Past `radius_km`, with roads and no barrier: the straight line times the median detour of the pairs in the
    radius's outer half, the straight line itself, or no transmission."""
    barrier_radius_km: Positive = 60.0
    """In a simulation, a barrier parts farms up to this far apart. Past it the straight line applies."""
    speed_kmh: Positive = 72.0
    """The speed on a road whose class is not in `class_speeds_kmh`."""
    class_speeds_kmh: dict[str, Positive] = {"motorway": 112.0, "trunk": 112.0, "track": 16.0}
    """Speeds by class, in any letter case. A class not listed goes by its first word, so `trunk_link` is `trunk`."""
    closed_classes: tuple[str, ...] = _NOT_FOR_VEHICLES
    """Lines of these classes are not used. The default is OpenStreetMap's paths and unbuilt roads."""
    access_speed_kmh: Positive = 16.0
    """The speed on the track from a farm to the network."""
    roadside_m: Amount = 200.0
    """A farm this near the network has no track. One that is x metres away has one of 1.03x - 60 metres."""
    vertex_slack_m: Amount = 200.0
    """A farm joins the nearest vertex, unless a road passes this much nearer; then it joins the road there."""
    fragment_km: Amount = 10.0
    """A disconnected piece is a fragment, which farms pass over, if it has less road than this and less than a fifth
    of the largest piece's."""
    reach_km: Positive = 3.0
    """The roads do not cover a farm that is further than this from them."""
