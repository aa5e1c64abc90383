"""The published values, and herd size in its logarithmic form."""

import math
import tomllib

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.simulation.rates import farm_rates
from tests.small_worlds import assert_chance, farms_at, plain_scenario

LOGGED = {"susceptibility": 1, "susceptibility_power": 1, "transmissibility": 1, "transmissibility_power": 1}
LOGGED = {"species": {"cattle": LOGGED | {"herd_size": "log"}}}


@pytest.mark.parametrize(
    ("name", "km", "rates"),
    [
        ("hpai-netherlands-2003", [0, 3], [0.002, 0.002 / (1 + (3 / 1.9) ** 2.1)]),
        ("fmd-japan-2010", [0, 3], [0.00074, 0.00074 * (1 + 3 / 0.58) ** -2.47]),
        ("fmd-thailand-2016", [0, 3], [0.0053784, 0.0053784 / (1 + (3 / 0.1878576) ** 1.5625178)]),
        ("asf-denmark", [0.099, 0.1, 0.499, 0.7, 1.999, 2], -np.log1p(-np.array([0.1, 0.006, 0.006, 0.002, 15e-6, 0]))),
        ("tildesley2006", [0], [0.3093]),
    ],
)
def test_a_presets_kernel_is_as_published(name, km, rates):
    assert fs.Scenario.preset(name).kernel(km) == pytest.approx(rates)


def test_a_presets_herds_count_as_published():
    farms = farms_at(0, 1, 2, cattle=[100, 0, 1], pigs=[0, 2000, 0], sheep=[50, 0, 0])
    japan, linear = (farm_rates(farms, fs.Scenario.preset(one)) for one in ("fmd-japan-2010", "tildesley2006"))
    assert np.array(japan) == pytest.approx(np.log([[100, 2000, 1]] * 2), abs=1e-6)
    assert (linear.sus[0], linear.tran[0]) == pytest.approx((1100, 7.7e-5 + 2.55e-5))


@pytest.mark.parametrize(
    ("name", "latent", "mean", "culled"), [("hpai-netherlands-2003", 0, 7, 1), ("fmd-thailand-2016", 3, 21.97, 0)]
)
def test_a_presets_course_is_as_published(name, latent, mean, culled):
    result = fs.simulate(farms_at(0), name, replicates=4000, seed=1, events=True)
    infectious = result.events["removed_day"] - result.events["infectious_day"]
    assert result.events["infectious_day"].mean() == pytest.approx(latent, abs=0.1)
    assert infectious.mean() == pytest.approx(mean, rel=0.03) and result.runs["impact"].mean() == culled
    assert latent or infectious.var() == pytest.approx(7**2 / 10, rel=0.1)


def test_each_is_listed_with_its_source_and_limits_and_prints_as_a_file(cli):
    listed = " ".join(cli("presets").out.split())
    for name, _, source, limits in fs.presets().itertuples(index=False):
        assert name in listed and source in listed and limits in listed
        assert fs.Scenario.from_dict(tomllib.loads(cli("presets", name).out)) == fs.Scenario.preset(name)
    assert "Did you mean asf-denmark" in cli("presets", "asf").err


def test_the_gaps_in_a_source_are_told_when_it_is_used(cli):
    fs.write_farms(farms_at(0, 0.05), "farms.csv")
    assert "no periods for a whole farm" in " ".join(
        cli("simulate", "farms.csv", "-s", "asf-denmark", "--no-report").err.split()
    )


@pytest.mark.parametrize(("registered", "batch"), [(400, 20), (1, 20), (20, 1)])
def test_a_batch_counts_by_the_logarithm_of_its_own_head(registered, batch):
    farms, stocking = (
        farms_at(0, 0.5, cattle=[50, registered]),
        pd.DataFrame({"id": ["b"], "start": [0], "end": [99], "head": [batch]}),
    )
    runs = fs.simulate(farms, plain_scenario(0.01, **LOGGED), stocking=stocking, replicates=5000, seed=1).runs
    assert_chance(runs["infected"] == 2, -math.expm1(-5 * 0.01 * math.log(50) * math.log(batch)))


def test_a_file_of_cells_keeps_the_mean_logarithm(tmp_path):
    farms, chosen = farms_at(0.1, 0.2, 0.3, cattle=[10, 1000, 0]), plain_scenario(1, **LOGGED)
    cells = fs.read_cells(
        fs.write_cells(fs.aggregate(farms, 1, scenario=chosen, classes="none"), tmp_path / "cells.csv")
    )
    assert farm_rates(cells, chosen).sus == pytest.approx([math.log(10 * 1000) / 3], rel=1e-4)


def test_a_fit_uses_the_logarithm():
    """Herds of e² make every rate four times that among farms with no herds."""
    cases = pd.DataFrame({"id": list("abc"), "infected": [0, 6, 8]})
    found = [
        fs.fit(
            farms_at(0, 0.1, 0.2, 0.3, cattle=[math.e**2] * 4),
            chosen,
            cases=cases,
            estimate="kernel.height",
            seed=1,
            drift=False,
            background=False,
        )
        for chosen in (plain_scenario(0.2), plain_scenario(0.05, **LOGGED))
    ]
    assert found[0].best["kernel.height"] / found[1].best["kernel.height"] == pytest.approx(4, rel=0.1)
