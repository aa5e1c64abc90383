"""Transmission by road."""

from typing import Literal

from farmspread.model.settings.table import Positive, Table


class Roads(Table):
    """How distance is measured when roads or barriers are given."""

    route: Literal["shortest", "quickest"] = "shortest"
    """The route whose length replaces the straight line."""
    radius_km: Positive = 10.0
    """Routes are found for pairs up to this far apart in a straight line."""
