import math

import pytest

import farmspread as fs
from tests.small_worlds import farms_at, only_run, plain_scenario, scenario


def test_a_file_overrides_its_preset_but_replaces_species_and_another_kernel(tmp_path):
    (path := tmp_path / "own.toml").write_text(
        'preset = "tildesley2012"\n[kernel]\nshape = "gaussian"\nheight = 1\nscale_km = 2\n[disease]\nlatent_days = 3\n'
        "[species.pigs]\nsusceptibility = 1\nsusceptibility_power = 1\n"
        "transmissibility = 1\ntransmissibility_power = 1\n"
    )
    read = fs.read_scenario(path)
    assert (list(read.species), read.disease.latent_days, read.disease.clock, read.seeding.farms) == (
        ["pigs"],
        3,
        "daily",
        5,
    )
    path.write_text(read.to_toml())
    assert fs.read_scenario(path) == read


@pytest.mark.parametrize(("preset", "culls"), [("tildesley2010", {11: 150}), ("tildesley2012", {11: 100, 12: 50})])
def test_only_the_2012_paper_limits_rings_to_100_farms_a_day(preset, culls):
    settings = {"species": {}, "kernel__height": 0, "seeding__ids": ["a"], "control__ring_cull__radius_km": 2}
    farms = fs.Farms(["a", *map(str, range(150))], [0.01 * k for k in range(151)], [0] * 151, {})
    _, events = only_run(farms, scenario(preset, **settings))
    assert events.query("cull_cause == 'ring_culled'")["culled_day"].value_counts().to_dict() == culls


@pytest.mark.parametrize("limit", [100, math.inf])
def test_a_result_keeps_the_ring_limit_with_which_it_was_made(tmp_path, limit):
    made = fs.simulate(farms_at(0, 1), plain_scenario(0, control__ring_cull__farms_per_day=limit), replicates=1)
    assert fs.load(made.save(tmp_path / "out", report=False)).scenario.control.ring_cull.farms_per_day == limit


def test_an_empty_file_is_pointed_out(tmp_path):
    (path := tmp_path / "own.toml").touch()
    with pytest.warns(fs.InputWarning, match="own.toml has no settings"):
        fs.read_scenario(path)


def test_a_kernel_table_is_read_from_a_file(tmp_path):
    (tmp_path / "kernel.csv").write_text("distance (m);value\n0;0,5\n2000;0,1\n")
    (tmp_path / "own.toml").write_text('[kernel]\nfile = "kernel.csv"\n')
    assert fs.read_scenario(tmp_path / "own.toml").kernel([1, 3]).tolist() == pytest.approx([0.3, 0])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"control__ring__radius_km": 1}, "control.ring_cull.radius_km"),
        ({"kernel__height": "high"}, "Give a number"),
        ({"control__ring_cull__delay_days": 1.5}, "whole days"),
        ({"control__vaccination": {"radius_km": 5, "species": ["pigs"]}}, "not a species"),
    ],
)
def test_a_wrong_setting_is_explained(settings, words):
    with pytest.raises(fs.InputError, match=words):
        scenario("tildesley2010", **settings)
