import datetime
import math

import pandas as pd

from farmspread.model.calendar import with_dates


def test_a_time_has_the_date_of_the_day_in_which_it_falls():
    table = pd.DataFrame({"reported_day": [0, 0.99, 1, 1.6, -0.25, math.nan]})
    dates = with_dates(table, datetime.date(2032, 2, 28))["reported_date"]
    assert dates[:5].tolist() == ["2032-02-28", "2032-02-28", "2032-02-29", "2032-02-29", "2032-02-27"]
    assert pd.isna(dates[5])
