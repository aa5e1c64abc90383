"""Whether the farms are the population at risk, or only the line list over again."""

import numpy as np

from farmspread.model.arguments import argument, by_interface
from farmspread.model.cases import Cases
from farmspread.model.ensemble import Ensemble, members_of
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError

_MOST_CASES, _MOST_LISTED = 0.9, 0.98  # shares of the farms; a true register may have lost many to pre-emptive culls
_FEWEST_FARMS = 5  # with fewer, they may all be cases in an example that is worked by hand


def check_farms_at_risk(landscape: Farms | Ensemble, cases: Cases) -> None:
    """Refuse farms that are nearly all cases, among which any outbreak must seem to be ending.

    The whole list counts. Farms that are known only because they became cases later are no sample of those at risk.
    """
    farms, name = len(members_of(landscape)[0]), landscape.source.name
    same_file = cases.source.sha256 is not None and cases.source.sha256 == landscape.source.sha256
    is_case = np.isfinite([cases.infected, cases.reported]).any(axis=0)
    is_listed = is_case | np.isfinite([cases.suspected, cases.culled]).any(axis=0) | cases.awaiting_cull
    at_risk = farms - cases.left_out * same_file  # rows of wild animals, for example, are no farms that escaped
    if isinstance(landscape, Farms) and cases.places and cases.places.lack_of_ids:
        is_list = same_file or _MOST_CASES * farms <= is_listed.sum() <= farms
    else:
        known = landscape.find(cases.ids) >= 0 if isinstance(landscape, Farms) else True
        is_list = (is_case & known).sum() >= _MOST_CASES * at_risk
        is_list |= (is_listed & known).sum() >= _MOST_LISTED * at_risk
    if is_list and (same_file or farms >= _FEWEST_FARMS):
        makers = by_interface(
            python="synthesise_census or synthesise_raster", command_line="farmspread synthesise census or raster"
        )
        raise InputError(
            f"Nearly all of the {farms:,} farms of {name} are in the line list {cases.source.name}, so the outbreak "
            "would seem to end for lack of farms. The farms must include those that are not infected. Give the "
            f"register of all farms, or make synthetic ones by {makers} with {argument('landscapes', 4)}, and give "
            "those."
        )
