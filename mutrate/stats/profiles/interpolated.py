"""A profile likelihood that is evaluated exactly at a few nodes, and interpolated between them.

Each node is computed when it is first needed. It then serves every pair, expression and regression.
"""

import math
from collections.abc import Mapping

from mutrate.stats.fitting.newton import ValueSlopeCurvature
from mutrate.stats.profiles import quintic
from mutrate.stats.profiles.profile_likelihood import RateProfile

# The profile at some points, by their distance from the mode.
Nodes = Mapping[float, ValueSlopeCurvature]

# A tolerance at which the interpolation is good to 1e-6, if the profile has no corners.
SMOOTH_TOLERANCE = 5e-4
# Cells have powers of two for widths, so that halving one keeps its ends as nodes.
WIDEST_CELL = 0.5
NARROWEST_CELL = 2.0**-22
STANDARD_ERRORS_IN_CELL = 4
# The tolerance is relative to the depth of a cell, from this depth on. A profile that starts from a
# rate of 0 is shallow for a long way, and must be accurate there too.
LEAST_DEPTH = 1.0
LEAST_DEPTH_FROM_ZERO = 1e-6


def cell_width(search_step: float) -> float:
    """Return the width of the widest cells, for a profile with about this standard error."""
    power_of_two = 2.0 ** math.ceil(math.log2(STANDARD_ERRORS_IN_CELL * search_step))
    return min(power_of_two, WIDEST_CELL)


class InterpolatedProfile(RateProfile):
    """Quintic pieces through an exact profile. A cell is halved until its piece is accurate."""

    def __init__(
        self, exact: RateProfile, tolerance: float = SMOOTH_TOLERANCE, nodes: Nodes | None = None
    ) -> None:
        """`tolerance` bounds the gap of each piece (see `quintic`). `nodes` are known already."""
        self.mode = exact.mode
        self.secondary_modes = exact.secondary_modes
        self.standard_error = exact.standard_error
        self.flat_side = exact.flat_side
        self.has_extreme_counts = exact.has_extreme_counts
        self._exact = exact
        self._tolerance = tolerance
        self._nodes = dict(nodes or {})
        self._widest = cell_width(self.search_step)
        # The coefficients in each cell, by its number and width. None means that it is halved.
        self._pieces: dict[tuple[int, float], tuple[float, ...] | None] = {}

    def at(self, t: float) -> ValueSlopeCurvature:
        offset = t - self.mode
        width = self._widest
        while True:
            number = math.floor(offset / width)
            cell = number, width
            if cell not in self._pieces:
                self._pieces[cell] = self._piece(number, width)
            if piece := self._pieces[cell]:
                return quintic.evaluate(piece, offset / width - number, width)
            width /= 2

    def _node(self, offset: float) -> ValueSlopeCurvature:
        if offset not in self._nodes:
            self._nodes[offset] = self._exact.at(self.mode + offset)
        return self._nodes[offset]

    def _piece(self, number: int, width: float) -> tuple[float, ...] | None:
        """Return the coefficients in a cell, or None if it is too wide for one piece."""
        left = self._node(number * width)
        right = self._node((number + 1) * width)
        coefficients, gap = quintic.through(left, right, width)
        least_depth = LEAST_DEPTH_FROM_ZERO if self.flat_side else LEAST_DEPTH
        depth = max(min(-left[0], -right[0]), least_depth)
        if gap > self._tolerance * depth and width > NARROWEST_CELL:
            return None
        return coefficients
