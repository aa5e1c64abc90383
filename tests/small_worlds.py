"""Landscapes and scenarios small enough to work out by hand or by brute force."""

import numpy as np

import farmspread as fs
from farmspread.landscapes.herds import draw_herds


def farms_at(*places, regions=None, **herds):
    """Farms a, b, c... at these points, or at these distances along a line."""
    x, y = np.array([place if isinstance(place, tuple) else (place, 0) for place in places], dtype=float).T
    return fs.Farms([chr(ord("a") + k) for k in range(len(x))], x, y, herds, regions)


def valley(farms=60, seed=5):
    """Clustered farms, with two on one spot and one that is empty."""
    random = np.random.default_rng(seed)
    places = random.choice(random.random((12, 2)) * (11, 7), farms) + random.normal(0, 0.6, (farms, 2))
    places[1] = places[0]
    herds = draw_herds(farms, random)
    herds["cattle"][2] = herds["sheep"][2] = 0
    return fs.Farms([f"f{k}" for k in range(farms)], *places.T, herds, np.where(places[:, 0] < 5, "west", "east"))


def scenario(preset="werkman2016", **settings):
    """Keys have __ for dots."""
    return fs.Scenario.preset(preset).with_settings({key.replace("__", "."): one for key, one in settings.items()})


# On the valley, every route of infection and every fate occurs. Cells can serve it too.
EVENTFUL = scenario(
    "tildesley2010",
    start_date="2031-01-01",
    kernel__height=1.2,
    seeding__farms=2,
    spillover={"per_day": 0.002, "until_day": 20},
    control__culling={"farms_per_day": 3, "tested": True},
    control__vaccination={"radius_km": 3, "doses_per_day": 200, "to_kill": True},
    changes__rings={"after_reports": 2, "set": {"control.ring_cull.radius_km": 0.5}},
    changes__endemic={"date": "2031-01-22", "set": {"control.culling.enabled": False}},
)


def plain_scenario(height, clock="daily", **settings):
    """No species, no tracing, fixed 5/4/1 periods, seeded at farm a. The kernel is flat to 1 km, and then 0."""
    kernel = {"shape": "table", "distances_km": [0, 1], "values": [1, 1], "height": height}
    base = {"species": {}, "kernel": kernel, "disease__clock": clock, "seeding__ids": ["a"]}
    return scenario("tildesley2010", **base | {"control__dangerous_contacts__enabled": False} | settings)


def only_run(farms, chosen, **more):
    """One replicate's row and its events by id."""
    result = fs.simulate(farms, chosen, replicates=1, seed=1, events=True, jobs=1, **more)
    return result.runs.iloc[0], result.events.set_index("id")


def assert_chance(happened, expected, trials=None):
    """Within 4 standard errors, which chance alone misses once in 16,000."""
    trials = trials or len(happened)
    assert abs(np.mean(happened) - expected) <= 4 * np.sqrt(expected * (1 - expected) / trials) + 1e-12


def line_list(farms, chosen, least=150, seed=1, **more):
    """The days of the first simulated outbreak with this many reports."""
    events = fs.simulate(farms, chosen, replicates=30, seed=seed, events=True, **more).events
    sizes = events.groupby("replicate")["reported_day"].count()
    own = events[events["replicate"] == sizes.index[sizes >= least][0]].set_index("id")
    return own[["infected_day", "reported_day", "culled_day"]].rename(columns=lambda name: name[:-4])
