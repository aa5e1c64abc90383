import pandas as pd
import pytest

from farmspread.io.density import read_density_curve


@pytest.mark.parametrize(
    ("rings", "edges_km"),
    [
        ({"r_km": [0.5, 1.5, 2.5]}, [0, 1, 2, 3]),
        ({"r_km": [1, 2, 6]}, [0, 1.5, 4, 8]),
        ({"r_km": [2]}, [0, 4]),
        ({"r_max_km": [1, 2, 6]}, [0, 1, 2, 6]),
    ],
)
def test_rings_meet_halfway_between_their_middles_unless_their_edges_are_given(rings, edges_km):
    assert read_density_curve(pd.DataFrame(rings).assign(density=1.5)).edges_km.tolist() == edges_km
