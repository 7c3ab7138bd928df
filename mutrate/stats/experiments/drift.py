"""How the uncertainty of shared parameters reaches a rate, a slope or a fold change.

A bound is its extreme over the shared values that the data allow, each with the deviance that is
left over. The samples' peaks are interpolated over that region, so it costs a few passes however
many rates, pairs and expressions are asked for.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from mutrate.stats.arrays import Floats
from mutrate.stats.experiments.comparison import Comparison
from mutrate.stats.inference.intervals import Quantity


@dataclass(frozen=True)
class Drift:
    """How each sample's estimate moves over the confidence region of the shared parameters."""

    shifts: Floats  # of log α: a row for each sample, a column for each node
    scales: Floats  # of its standard error, likewise
    basis: Floats  # from the nodes to points inside the region
    room: Floats  # at each point, the share of z that is left
    z: float

    def reach(
        self, shifts: Floats, own: float, scales: Floats | None = None, bend: float = 0
    ) -> float:
        """How far above an estimate its bound lies, if that is `own` with the shared values held.

        `bend` is the share of `own` that grows with the square of z, and not in proportion.
        """
        widths = own * self.room * (1 - bend + bend * self.room)
        return max(
            float(
                (
                    self.basis @ shifts + widths * (1 if scales is None else self.basis @ scales)
                ).max()
            ),
            own,
        )

    def widened(self, quantity: Quantity, values: Floats, in_logs: bool = True) -> Quantity:
        """`values` are those of the estimate at the nodes."""
        value, low, high = quantity.value, quantity.ci_low, quantity.ci_high
        if value is None or not np.isfinite(values).all():
            return quantity
        if in_logs and value > 0 and (low or 0) >= 0 and values.min() > 0:
            shifts = np.log(values / value)
            below = low and value * math.exp(-self.reach(-shifts, math.log(value / low)))
            above = high and value * math.exp(self.reach(shifts, math.log(high / value)))
        else:
            below = None if low is None else value - self.reach(value - values, value - low)
            above = None if high is None else value + self.reach(values - value, high - value)
        spread = float(np.ptp(self.basis @ values)) / (2 * self.z)
        return Quantity(value, quantity.se and math.hypot(quantity.se, spread), below, above)

    def rate(self, quantity: Quantity, shifts: Floats) -> Quantity:
        """For a rate that moves by these logs. A bound on zeros grows with the deviance left."""
        if quantity.value:
            return self.widened(quantity, quantity.value * np.exp(shifts))
        growth = max(float((np.exp(self.basis @ shifts) * self.room**2).max()), 1)
        return replace(quantity, ci_high=quantity.ci_high and quantity.ci_high * growth)

    def comparison(self, found: Comparison, shifts: Floats, is_deviance: bool) -> Comparison:
        """The statistic shrinks as the interval widens on the side of no change."""
        before = found.fold_change
        if not before.value:  # a bound on zeros: it moves as far as the region takes it
            up, down = (math.exp(max((self.basis @ (side * shifts)).max(), 0)) for side in (1, -1))
            after = replace(
                before,
                ci_low=(before.ci_low or 0) / down,
                ci_high=before.ci_high and before.ci_high * up,
            )
            return replace(found, fold_change=after)
        after = self.widened(before, before.value * np.exp(shifts))
        bounds = [each.ci_low if before.value > 1 else each.ci_high for each in (before, after)]
        own, wide = (abs(math.log(each / before.value)) if each else 1 for each in bounds)
        statistic = found.statistic * (own / wide) ** (1 + is_deviance)
        root = math.sqrt(statistic) if is_deviance else abs(statistic)
        tolerated = found.tolerated_assay_sd
        tolerated = tolerated and math.sqrt(
            max(tolerated**2 - (wide**2 - own**2) / (2 * self.z**2), 0)
        )
        p = float(2 * special.stdtr(found.df or math.inf, -root))
        return Comparison(after, statistic, p, tolerated, found.df)
