"""All the conditions of a real outbreak in one run, worked by hand and in closed form."""

import math

from tests.engine.worked import BOTH_CLOCKS, BY_HEAD, CERTAIN, CERTAIN_SPILLOVER, RUNS, batches, days, many_runs
from tests.small_worlds import assert_chance, farms_at, only_run, plain_scenario

pytestmark = BOTH_CLOCKS
SPECIES = {"chicken": BY_HEAD | {"infectious_days": 3}, "duck": BY_HEAD | {"infectious_days": 6}}


def test_one_outbreak_from_the_first_case_to_the_last_recovery(clock):
    """
    Day 5   The ducks of a infect those of c, which leave unreported on day 8.
    Day 7   The chickens of b arrive and are infected at once.
    Day 11  Farm a is reported. Its ring takes the chicken farms b and d. Its zone holds back the ducks of e.
    Day 12  The day's one cull goes to a.
    Day 13  Farm b is culled in the ring and tests positive. That second report widens its ring, which takes f.
    Day 14  Farm d is empty, so f is culled. Reported farms are no longer culled from today.
    Day 17  The zone around b is lifted. The ducks of e arrive, and spill-over infects them.
    Day 28  Farm e is reported, and it recovers a day later.
    """
    control = {
        "culling": {"farms_per_day": 1, "tested": True},
        "ring_cull": {"radius_km": 2, "delay_days": 1, "species": ["chicken"]},
        "zones": {"ban": {"radius_km": 3, "duration_days": 4, "restocking": False}},
    }
    changes = {
        "wider": {"after_reports": 2, "set": {"control.ring_cull.radius_km": 4}},
        "endemic": {"date": "2031-01-15", "set": {"control.culling.enabled": False}},
    }
    spillover = {"per_day": CERTAIN_SPILLOVER, "until_day": 18, "species": {"chicken": 0}, "regions": {"inland": 0}}
    more = {"species": SPECIES, "start_date": "2031-01-01", "control": control, "spillover": spillover}
    herds = {"chicken": [0, 1, 0, 1, 0, 1], "duck": [1, 0, 1, 0, 1, 0]}
    farms = farms_at(0, 0.5, -0.9, -1.95, 2.5, 4, regions=["inland"] * 4 + ["coast"] * 2, **herds)
    stocking = batches(("b", 7, 90, 300), ("c", 0, 7, 5), ("d", 0, 13, 5), ("e", 12, 90, 5), ("f", 0, 90, 20))
    run, events = only_run(farms, plain_scenario(CERTAIN, clock, changes=changes, **more), stocking=stocking)
    assert days(events, "infected_day") == {"a": 0, "c": 5, "b": 7, "e": 17}
    assert days(events, "reported_day") == {"a": 11, "b": 13, "e": 28}
    assert days(events, "culled_day") == {"a": 12, "b": 13, "f": 14}
    assert days(events, "removed_day") == {"c": 8, "a": 12, "b": 13, "f": 14, "e": 29}
    counts = {"infected_by_spillover": 1, "left_unreported": 1, "reported": 3, "recovered": 1, "ring_culled": 1}
    assert run[list(counts)].to_dict() == counts
    assert (run["impact"], run["animals_culled"]) == (3, 321)


def test_one_farms_risk_adds_up_over_all_conditions(clock):
    """
    The ducks of a and b transmit from day 5, are reported on day 11, and are culled one a day, on days 12 and 13.
    The ring spares the ducks of c, which number 2 on days 3 to 8 and 3 from day 10. Housing halves their Sus on day 11.
    """
    control = {"culling": {"farms_per_day": 1}, "ring_cull": {"radius_km": 2, "delay_days": 0, "species": ["chicken"]}}
    changes = {"housing": {"after_reports": 2, "set": {"species.duck.susceptibility": 0.5}}}
    spillover = {"per_day": 0.005, "until_day": 20, "species": {"duck": 4}}
    more = {"species": SPECIES, "control": control, "spillover": spillover, "seeding__ids": ["a", "b"]}
    farms = farms_at(0, 0.2, 0.4, chicken=[0, 0, 0], duck=[1, 1, 1])
    stocking = batches(("c", 3, 8, 2), ("c", 10, 90, 3))
    risk = many_runs(farms, plain_scenario(0.02, clock, changes=changes, **more), stocking=stocking).risk
    local, outside = 0.02 * (2 * 4 * 2 + 2 * 1 * 3 + (1 + 2) * 1.5), 0.02 * (6 + 10)
    assert_chance(risk["p_infected"][2], 1 - math.exp(-local - outside), RUNS)
