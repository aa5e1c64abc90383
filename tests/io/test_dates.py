import numpy as np
import pytest

from farmspread.io.formats.dates import from_texts


@pytest.mark.parametrize(
    ("time", "hours"),
    [("12:30 am", 0.5), ("6:00 AM", 6), ("12:30 pm", 12.5), ("6:00 PM", 18), ("12:30", 12.5), ("23:15:36", 23.26)],
)
def test_a_time_of_day_is_a_fraction_of_its_own_day(time, hours):
    [day] = from_texts(np.array([f"11/01/1970 {time}"], object), ["dmy"])["dmy"]
    assert day == pytest.approx(10 + hours / 24)
