"""The analysis of variance that a design allows: its strata, and their degrees of freedom.

These depend on the layout alone, so they are read off the model with every assay given weight 1.
"""

from dataclasses import replace

import numpy as np

from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.lazy import lazy
from mutrate.stats.mixed_model.least_squares import LeastSquares
from mutrate.stats.mixed_model.terms import Contrast, Responses, Stratum, Terms

# A contrast in which the units of a term cancel to this share of its weights is free of that term.
CANCELLED = 1e-3
SILENT_VARIANCE = 1e40  # so that such an assay estimates nothing, however extreme its dose


class Strata:
    """The strata of some terms: duplicates within repeats, repeats within blocks, and blocks."""

    def __init__(self, terms: Terms, is_informative: Flags) -> None:
        """An assay that is not informative has no residual to speak of, and adds no freedom."""
        self._is_informative = is_informative
        self._terms = replace(terms, known_errors=terms.known_errors[:, :0])
        equal = Responses(np.zeros(terms.n_assays), np.where(is_informative, 1, SILENT_VARIANCE))
        self._unweighted = LeastSquares(self._terms, equal, terms.variances())

    def informative_units(self, stratum: Stratum) -> Flags:
        """Return, for each unit of a term, whether its residual says anything."""
        return self._terms.unit_sums(stratum, self._is_informative.astype(float)) > 0

    @lazy
    def _within_blocks(self) -> LeastSquares:
        return self._unweighted.within("repeat")

    @lazy
    def _within_repeats(self) -> LeastSquares:
        return self._unweighted.within("assay")

    @lazy
    def df(self) -> dict[Stratum, int]:
        """Return the residual degrees of freedom in each stratum."""
        # With equal weights P is a projection, and its trace is its rank.
        in_all, in_blocks, in_repeats = (
            round(solution.score_variances("assay").sum())
            for solution in (self._unweighted, self._within_blocks, self._within_repeats)
        )
        return {"assay": in_repeats, "repeat": in_blocks - in_repeats, "block": in_all - in_blocks}

    @lazy
    def df_by_unit(self) -> dict[Stratum, Floats]:
        """Return each assay's and each repeat's part of the degrees of freedom of its stratum."""
        in_repeats, in_blocks = self._within_repeats, self._within_blocks
        of_repeats = in_blocks.score_variances("repeat") * in_blocks.own_variances("repeat")
        return {
            "assay": in_repeats.score_variances("assay"),
            "repeat": of_repeats * self.informative_units("repeat"),
        }

    def of_contrast(self, contrast: Contrast) -> Stratum:
        """Return the lowest stratum within which a contrast can be estimated."""
        contrast = replace(contrast, known_errors=0.0)  # they are no part of the layout
        is_slope = not contrast.groups.any()
        if is_slope and self._cancels(self._within_repeats, contrast, "repeat"):
            return "assay"
        if self._terms.blocks is None or self._cancels(self._within_blocks, contrast, "block"):
            return "repeat"
        return "block"

    def _cancels(self, solution: LeastSquares, contrast: Contrast, term: Stratum) -> bool:
        weights = solution.weights(contrast)
        wanted = contrast.blocks if term == "block" else 0.0
        left_over = np.abs(self._terms.unit_sums(term, weights) - wanted).max()
        return bool(left_over <= CANCELLED * np.abs(weights).max())
