import numpy as np
import pytest

from farmspread.inference import diagnostics


@pytest.fixture(scope="module")
def short_chains():
    """For the rest of a module, where nothing depends on the posterior being right."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(diagnostics, "LEAST_STEPS", 20)
        patch.setattr(diagnostics, "most_r_hat", lambda wanted: np.inf)
        yield
