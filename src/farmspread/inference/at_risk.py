"""Whether the farms are the population at risk, or only the line list over again."""

import numpy as np

from farmspread.model.arguments import argument, by_interface
from farmspread.model.cases import Cases
from farmspread.model.ensemble import Ensemble, members_of
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError

_MOST_CASES, _MOST_LISTED = 0.9, 0.98  # shares of the farms; a true register may have lost many to pre-emptive culls
_MOST_CASES_IN_A_COPY = 0.75  # where the list has a row for every farm, the rest may be suspects that were cleared
_FEWEST_FARMS = 5  # with fewer, they may all be cases in an example that is worked by hand


def check_farms_at_risk(landscape: Farms | Ensemble, cases: Cases) -> None:
    """Refuse farms that are nearly all cases, among which any outbreak must seem to be ending.

    The whole list counts. Farms that are known only because they became cases later are no sample of those at risk.
    """
    farms, name = len(members_of(landscape)[0]), landscape.source.name
    same_file = cases.source.sha256 is not None and cases.source.sha256 == landscape.source.sha256
    is_case = np.isfinite([cases.infected, cases.reported]).any(axis=0)
    is_listed = is_case | np.isfinite([cases.suspected, cases.culled]).any(axis=0) | cases.awaiting_cull
    by_place = not isinstance(landscape, Farms) or bool(cases.places and cases.places.lack_of_ids)
    known = (
        landscape.find(cases.ids) >= 0 if isinstance(landscape, Farms) and not by_place else np.ones(len(cases), bool)
    )
    rows = known.sum() + cases.left_out + cases.without_events
    is_copy = same_file or abs(rows - farms) <= (1 - _MOST_LISTED) * farms
    at_risk = farms - cases.left_out * is_copy  # rows of wild animals, for example, are no farms that escaped
    is_list = (is_case & known).sum() >= (_MOST_CASES_IN_A_COPY if is_copy else _MOST_CASES) * at_risk
    is_list |= (is_listed & known).sum() >= _MOST_LISTED * at_risk
    if by_place and isinstance(landscape, Farms):  # more cases than farms lack ids, which has its own message
        is_list = same_file or (is_list and is_listed.sum() <= farms)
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
