"""Predict how a livestock disease spreads between farms, and which control works best.

>>> import farmspread as fs
>>> result = fs.simulate(fs.demo_county(), fs.Scenario.preset("tildesley2012"), replicates=100, seed=1)
>>> len(result.runs)
100
"""

import lazy_loader as _lazy_loader

# The public names are those of __init__.pyi. Each is imported when first used, so the command line starts quickly.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)

__version__ = "2.0.0"
