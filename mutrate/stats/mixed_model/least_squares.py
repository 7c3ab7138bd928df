"""Generalised least squares at given variances.

P is the matrix of REML, V⁻¹ − V⁻¹X(XᵀV⁻¹X)⁻¹XᵀV⁻¹, which turns responses into weighted residuals.
It is never formed. Assays nest in repeats and repeats in groups, so those terms are swept out by
weighted means, and many of them cost little. Only the slopes, the blocks and the known errors go
into Henderson's equations.
"""

from typing import Literal

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.lazy import lazy
from mutrate.stats.mixed_model.terms import Contrast, Responses, Stratum, Terms, Variances
from mutrate.stats.progress import checkpoint

FIXED_VARIANCE = 1e6  # so large that a random term acts as a fixed one
LEAST_VARIANCE = 1e-14  # a term with no variance is as good as absent at this
STRATA_ABOVE: dict[Stratum, tuple[Stratum, ...]] = {
    "assay": ("repeat", "block"),
    "repeat": ("block",),
    "block": (),
}


class LeastSquares:
    """The solution of the mixed model for some responses and variances."""

    def __init__(self, terms: Terms, responses: Responses, variances: Variances) -> None:
        checkpoint()
        self.terms = terms
        self.responses = responses
        self.variances = variances

        self._assay_weights = 1 / (responses.variances + variances["assay"])
        repeat_totals = terms.repeats.sums(self._assay_weights)
        self._share_of_repeat = self._assay_weights / repeat_totals[terms.repeats.levels]
        self._repeat_weights = 1 / (variances["repeat"] + 1 / repeat_totals)
        groups = terms.group_of_repeat
        group_totals = groups.sums(self._repeat_weights)
        self._share_of_group = self._repeat_weights / group_totals[groups.levels]

        swept = self._sweep(np.column_stack([terms.columns, responses.log_rates]))
        self._swept_columns = swept[:, :-1]
        self._cross_products = terms.columns.T @ self._swept_columns
        # Henderson's equations add the inverse of its variance for each random column.
        self._column_variances = np.ones(terms.columns.shape[1])
        self._column_variances[terms.block_columns] = variances["block"]
        penalties = 1 / np.maximum(self._column_variances, LEAST_VARIANCE)
        penalties[: terms.slopes.shape[1]] = 0
        self._inverse = self._cross_products
        if penalties.size:
            self._inverse = np.asarray(np.linalg.inv(self._cross_products + np.diag(penalties)))
        self.weighted_residuals: Floats = self._finish_projection(swept[:, -1])  # P y

    def with_variances(self, **changes: Floats | float) -> "LeastSquares":
        """Return the solution with other variances for the random terms that are named."""
        variances = {
            stratum: np.broadcast_to(changes.get(stratum, own), own.shape)
            for stratum, own in self.variances.items()
        }
        return LeastSquares(self.terms, self.responses, variances)

    def within(self, stratum: Stratum) -> "LeastSquares":
        """Return the solution in which the terms above a stratum are fixed effects."""
        above = [higher for higher in STRATA_ABOVE[stratum] if self.terms.n_units(higher)]
        return self.with_variances(**dict.fromkeys(above, FIXED_VARIANCE)) if above else self

    def _sweep(self, columns: Floats) -> Floats:
        """Return P times the columns, for the model with only groups, repeats and assays."""
        repeats = self.terms.repeats
        groups = self.terms.group_of_repeat
        repeat_means = repeats.sums(self._share_of_repeat[:, None] * columns)
        group_means = groups.sums(self._share_of_group[:, None] * repeat_means)
        between = self._repeat_weights[:, None] * (repeat_means - group_means[groups.levels])
        swept = self._share_of_repeat[:, None] * between[repeats.levels]
        if self.terms.has_duplicates:
            swept += self._assay_weights[:, None] * (columns - repeat_means[repeats.levels])
        return np.asarray(swept)

    def _finish_projection(self, swept: Floats) -> Floats:
        return swept - self._swept_columns @ (self._inverse @ (self.terms.columns.T @ swept))

    def project(self, columns: Floats) -> Floats:
        """Return P times the columns."""
        return self._finish_projection(self._sweep(columns))

    @lazy
    def residual_sum_of_squares(self) -> float:
        """Return yᵀP y, which is Cochran's Q generalised."""
        # P y sums to 0, so any constant can be taken from y, and its mean saves digits.
        log_rates = self.responses.log_rates
        return max(float(self.weighted_residuals @ (log_rates - log_rates.mean())), 0.0)

    @property
    def predicted_log_rates(self) -> Floats:
        """Return the best linear prediction of each assay's true log rate."""
        return self.responses.log_rates - self.responses.variances * self.weighted_residuals

    def scores(self, stratum: Stratum) -> Floats:
        """Return ZᵀP y for a random term: the weighted residual of each of its units."""
        return self.terms.unit_sums(stratum, self.weighted_residuals)

    def score_variances(self, stratum: Stratum) -> Floats:
        """Return the diagonal of ZᵀP Z for a random term, which is the variance of its scores."""
        repeats = self.terms.repeats.levels
        if stratum == "block":
            swept_diagonal = self._cross_products.diagonal()[self.terms.block_columns]
            couplings = self._cross_products[self.terms.block_columns]
        else:
            swept_diagonal = self._repeat_weights * (1 - self._share_of_group)
            couplings = self.terms.unit_sums(stratum, self._swept_columns)
        if stratum == "assay":
            within_repeat = self._assay_weights * (1 - self._share_of_repeat)
            swept_diagonal = within_repeat + self._share_of_repeat**2 * swept_diagonal[repeats]
        return np.asarray(swept_diagonal - ((couplings @ self._inverse) * couplings).sum(axis=1))

    def own_variances(self, stratum: Literal["assay", "repeat"]) -> Floats:
        """Return the variance of each assay, or each repeat's mean, apart from the higher terms."""
        return 1 / (self._assay_weights if stratum == "assay" else self._repeat_weights)

    def weights(self, contrast: Contrast) -> Floats:
        """Return the a for which aᵀy is the contrast's best linear unbiased estimate."""
        terms = self.terms
        by_repeat = self._share_of_group * contrast.groups[terms.group_of_repeat.levels]
        of_group_means = self._share_of_repeat * by_repeat[terms.repeats.levels]
        # The groups' means also hold slopes, blocks and known errors, which are taken out.
        wanted = -of_group_means @ terms.columns
        wanted[: contrast.slopes.size] += contrast.slopes
        wanted[terms.block_columns] += contrast.blocks
        wanted[terms.known_error_columns] += contrast.known_errors
        return np.asarray(of_group_means + self._swept_columns @ (self._inverse @ wanted))

    def standardised(self, contrast: Contrast, weights: Floats) -> dict[str, Floats]:
        """Return the standard deviation that each independent source adds to the error of aᵀy.

        The sources are by kind: "assay", with the counting error; "repeat"; "block"; and "known".
        """
        terms = self.terms
        of_blocks = terms.unit_sums("block", weights) - contrast.blocks
        return {
            "assay": weights / np.sqrt(self._assay_weights),
            "repeat": terms.repeats.sums(weights) * np.sqrt(self.variances["repeat"]),
            "block": of_blocks * np.sqrt(self.variances["block"]),
            "known": weights @ terms.known_errors - contrast.known_errors,
        }

    def covariance(self, contrasts: list[Contrast]) -> Floats:
        """Return the covariance matrix of the contrasts' estimates."""
        sources = [self.standardised(contrast, self.weights(contrast)) for contrast in contrasts]
        rows = np.array([np.concatenate(list(kinds.values())) for kinds in sources])
        return np.asarray(rows @ rows.T)
