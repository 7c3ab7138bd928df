"""A check on samples that a file's `group_by` has pooled from several assays."""

import numpy as np
from scipy import special

from mutrate.errors import NO_ESTIMATE, listed
from mutrate.stats.arrays import Integers
from mutrate.stats.fitting import maximum_likelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import one_pass
from mutrate.stats.notes import Note
from mutrate.stats.profiles.combined import PooledProfile, ShiftedProfile

SIGNIFICANCE = 0.05
ASSAY_SECONDS = 1e-3
DISAGREE = "pooled_assays_disagree"  # the code of the warning


def _heterogeneity(sample: Sample, assay_of_culture: Integers) -> float:
    """Return the deviance of one rate from a rate for each assay, with the rest as in the pool."""
    pooled_model = maximum_likelihood.fit(sample).model
    sample = sample.with_family(sample.family.holding_nuisance_as(pooled_model))
    order = assay_of_culture.argsort(kind="stable")
    ends = np.bincount(assay_of_culture).cumsum()[:-1]
    assays = [sample.subset(cultures) for cultures in np.split(order, ends)]
    log_rates = [
        ShiftedProfile(profile, np.log(assay.rate_per_alpha or 1))
        for assay, profile in zip(assays, one_pass.log_alpha_profiles(assays), strict=True)
    ]
    return PooledProfile(log_rates).heterogeneity


def disagreement(sample: Sample, assay_names: list[str]) -> list[Note]:
    """Return a warning unless the assays agree. `assay_names` has an entry for each culture."""
    names, assay_of_culture = np.unique(assay_names, return_inverse=True)
    if names.size < 2 or sample.cultures.are_extreme:
        return []
    try:
        p_value = special.chdtrc(names.size - 1, _heterogeneity(sample, assay_of_culture))
    except NO_ESTIMATE:
        verdict = "their rates could not be shown to agree"
    else:
        if p_value >= SIGNIFICANCE:
            return []
        verdict = f"their rates disagree (p = {p_value:.1g})"
    message = (
        f"This sample pools {names.size} assays ({listed(names)}), and {verdict}. Its interval is"
        " therefore too narrow. Use /experiment (mutrate experiment) with `by` in place of"
        " `group_by`, for one rate that allows for the variation between repeats."
    )
    return [Note(DISAGREE, message)]
