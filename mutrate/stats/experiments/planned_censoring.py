"""What censoring does to a plan: counts that are all censored, and the best size for a well."""

import math
from dataclasses import replace

import numpy as np
import scipy  # its subpackages load on first use

from mutrate.stats.experiments.planning import TINY, CountClasses
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import ALPHA_MAX, Model

N_RATES = 33  # at which the chance of censoring is tabulated, from one strain's to the other's
LEAST_VISIBLE_SHARE = 1e-6  # of a log fold change
# The best size for a well is sought between these numbers of mutations that would show in it.
WELL_MUTATIONS = 0.1, 30.0
WELL_TOLERANCE = 1e-3  # in log α


class Censoring:
    """The chance that a count is censored, at the rates from the lower strain's to the higher's."""

    def __init__(self, reference: Model, fold_change: float, censored_at: int) -> None:
        alphas = np.geomspace(min(fold_change, 1), max(fold_change, 1), N_RATES) * reference.alpha
        highest_count = np.array([censored_at - 1.0])
        laws = (LDD(replace(reference, alpha=alpha)) for alpha in alphas.tolist())
        # Minus the log of that chance. Where it is small, it is the share that can be counted.
        self._depths = np.maximum([-law.logsf(highest_count)[0] for law in laws], TINY)

    @property
    def shares_censored(self) -> tuple[float, float]:
        """Return the share of censored counts in the lower strain and in the higher."""
        return math.exp(-self._depths[0]), math.exp(-self._depths[-1])

    @property
    def rare_per_culture(self) -> float:
        """Return minus the log of the chance that a count of the higher strain is censored."""
        return float(self._depths[-1])

    def visible_share(self, n: float) -> float:
        """Return the share of the log fold change that n cultures of a strain can show.

        It ends at the rate at which all of them are censored half of the time. Variation
        between repeats is weighed against that part alone, since any higher rate looks the same.
        """
        shares = np.linspace(0, 1, N_RATES)
        share = np.interp(-math.log(math.log(2) / n), -np.log(self._depths), shares)
        return max(float(share), LEAST_VISIBLE_SHARE)


def best_alpha_for_wells(model: Model) -> float:
    """Return the α at which a well that is scored only for growth says most of the log rate.

    With m mutations that would show, Fisher's information is m²/(eᵐ − 1), which is highest at
    m = 1.59. A background or cultures of different sizes move that, so it is found by search.
    """
    plain = replace(model, alpha=1, cv=0, background=0)
    shown_per_alpha = -float(LDD(plain).logpmf(np.zeros(1))[0])

    def variance(log_alpha: float) -> float:
        return CountClasses(replace(model, alpha=math.exp(log_alpha)), 1, 1).culture_variance()

    low, high = (math.log(min(own / shown_per_alpha, ALPHA_MAX)) for own in WELL_MUTATIONS)
    best = scipy.optimize.minimize_scalar(
        variance, bounds=(low, high), method="bounded", options={"xatol": WELL_TOLERANCE}
    )
    return math.exp(best.x)
