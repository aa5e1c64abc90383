"""A slow simulator written straight from the manual's pages on the model, sharing no code with the engine.

It keeps the rate between every pair of farms, and looks at every farm at every step.
"""

from tests.brute_force.world import BruteForce

__all__ = ["BruteForce"]
