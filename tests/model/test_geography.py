import numpy as np
import pyproj
import pytest

from farmspread.model.geography import LON_LAT, place


def test_the_stretch_of_a_continents_map_is_that_of_its_projection():
    lon, lat = np.array([-9.0, 10, 30, 20]), np.array([38.0, 50, 45, 68])
    placed = place(lon, lat, LON_LAT)
    exact = pyproj.Proj(placed.crs).get_factors(lon, lat).meridional_scale
    assert exact.max() > 1.02
    assert placed.map_scale == pytest.approx(exact, abs=0.002)  # the formula takes the Earth as a sphere
