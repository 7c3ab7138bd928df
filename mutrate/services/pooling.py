"""A check on samples that a file's `group_by` has pooled from several assays."""

import numpy as np
from scipy import special

from mutrate.errors import InputError, listed
from mutrate.stats.fitting import together
from mutrate.stats.fitting.curve import Moved, Pooled
from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.notes import Note

SIGNIFICANCE = 0.05
ASSAY_SECONDS = 1e-3


def disagreement(sample: Sample, assays: list[str]) -> list[Note]:
    """`assays` names the assay of each listed culture. The shape is held at the pooled fit."""
    names, of_culture = np.unique(assays, return_inverse=True)
    if names.size < 2 or sample.all_zero:
        return []
    try:
        held = sample.held_as(MaximumLikelihood(sample).fit(with_covariance=False).model)
        order = of_culture.argsort(kind="stable")
        parts = list(map(held.among, np.split(order, np.bincount(of_culture).cumsum()[:-1])))
        curves = [
            Moved((fit or MaximumLikelihood(part)).curve(), np.log(part.rate_per_alpha or 1))
            for part, fit in zip(parts, together.fit_many(parts, curves=True), strict=True)
        ]
        p = float(special.chdtrc(names.size - 1, Pooled(curves).disagreement))
        verdict = f"their rates disagree (p = {p:.1g})"
    except InputError:
        p, verdict = 0, "their rates could not be shown to agree"
    message = (
        f"This sample pools {names.size} assays ({listed(names)}), and {verdict}. Its interval is"
        " therefore too narrow. Use /experiment (mutrate experiment) with `by` in place of"
        " `group_by`, for one rate that allows for the variation between repeats."
    )
    return [Note("pooled_assays_disagree", message)] if p < SIGNIFICANCE else []
