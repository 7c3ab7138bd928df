"""The mixed model of a design: which terms it can have, and their fit.

Groups and slopes keep the numbers that they have in the whole design, although the regression
leaves out the assays that are separated.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from mutrate.errors import InputError, shorten
from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.experiments.comparison import PUBLISHED_ASSAY_SD
from mutrate.stats.experiments.design import Design
from mutrate.stats.experiments.separation import Separation
from mutrate.stats.experiments.vague_assays import squared_residuals, vague_assays
from mutrate.stats.lazy import lazy
from mutrate.stats.mixed_model import reml
from mutrate.stats.mixed_model.inference import MixedModelFit
from mutrate.stats.mixed_model.least_squares import LeastSquares
from mutrate.stats.mixed_model.reml import VarianceComponent
from mutrate.stats.mixed_model.strata import Strata
from mutrate.stats.mixed_model.terms import Contrast, Factor, Stratum, Terms, Variances
from mutrate.stats.profiles.profile_likelihood import RateProfile

# The deviation between repeats: known, one for all the groups, or one for each.
AssaySd = float | Literal["estimate", "per_group"]

COLLINEAR = 1e-7  # of a column's length: what is left of it once the others have explained it
FEW_DF = 3  # below it, Student's t makes an interval more than twice the normal one
LEAST_OWN_DF = 0.25  # a group with less freedom than this cannot show a scatter of its own
# An assay of zeros that a slope expects to have fewer mutations than this could hardly have shown
# any scatter. Its deviance is twice that number. The same deviance serves for censored counts.
LEAST_EXPECTED_MUTATIONS = 0.05
KNOWN_SD_ADVICE = "Add repeats, or give a known assay_sd: published repeats show {} to {}.".format(
    *PUBLISHED_ASSAY_SD
)


class Regression:
    """The terms that a design supports. Making one refuses a design that cannot be analysed."""

    def __init__(
        self,
        profiles: Sequence[RateProfile],
        design: Design,
        separation: Separation,
        names: Sequence[str],
        assay_sd: AssaySd,
    ) -> None:
        self.assays = np.flatnonzero(separation.is_fitted)
        self.profiles = [profiles[assay] for assay in self.assays.tolist()]
        self._design = design.subset(separation.is_fitted)
        self._separation = separation
        self._assay_sd = assay_sd
        self._place_of_group = {
            group: place for place, group in enumerate(np.unique(self._design.groups).tolist())
        }

        columns = self._slope_columns()
        self._refuse_confounded_slopes(columns, names)
        # Each column is scaled to at most 1, so that no unit of dose upsets the arithmetic.
        self._slope_scales = np.abs(columns).max(axis=0, initial=0)
        blocks = self._design.blocks
        terms = Terms(
            groups=Factor(self._design.groups),
            repeats=Factor(self._design.repeats),
            blocks=None if blocks is None else Factor(blocks),
            slopes=columns / self._slope_scales,
            known_errors=np.reshape(self._design.known_errors, (-1, self.assays.size)).T,
            error_freedom=self._design.error_freedom,
        )
        self.are_blocks_nested = terms.share_of_nested_blocks == 1
        self.is_vague = np.zeros(self.assays.size, bool)
        self._choose_terms(terms, ~self.is_vague)
        self.is_vague = self._vague_assays()
        is_informative = self._informative_assays() & ~self.is_vague
        if not is_informative.all():
            self._choose_terms(terms, is_informative)

    def _choose_terms(self, terms: Terms, is_informative: Flags) -> None:
        """Keep those of the terms that the informative assays can tell apart."""
        self.terms = terms
        self.strata = Strata(terms, is_informative)
        self.are_blocks_merged = self._cannot_tell_blocks_from_repeats()
        if self.are_blocks_merged:
            self.terms = replace(self.terms, blocks=None)
            self.strata = Strata(self.terms, is_informative)
        if isinstance(self._assay_sd, str) and self.strata.df["repeat"] < 1:
            raise self._no_freedom()

    def contrast(
        self, groups: Mapping[int, float] | None = None, slopes: Mapping[int, float] | None = None
    ) -> Contrast:
        """Return the contrast with these coefficients, by the numbers of groups and of slopes."""
        of_groups = np.zeros(self.terms.groups.n_levels)
        for group, coefficient in (groups or {}).items():
            of_groups[self._place_of_group[group]] = coefficient
        of_slopes = np.zeros(self._slope_scales.size)
        for slope, coefficient in (slopes or {}).items():
            of_slopes[self._separation.finite_slopes.index(slope)] = coefficient
        return Contrast(of_groups, of_slopes / self._slope_scales)

    def repeats_of(self, group: int) -> Flags:
        """Return, for each repeat in the regression, whether it is of this group."""
        return np.asarray(self.terms.group_of_repeat.levels == self._place_of_group[group])

    def own_df(self, group: int) -> float:
        """Return a group's part of the freedom between repeats, or 0 if it has none to speak of."""
        df = float(self.strata.df_by_unit["repeat"][self.repeats_of(group)].sum())
        return df if df >= LEAST_OWN_DF else 0.0

    @lazy
    def common_fit(self) -> MixedModelFit:
        """Return the fit with one variance between repeats, which may be known."""
        return self._fit_common()

    def _fit_common(self) -> MixedModelFit:
        if isinstance(self._assay_sd, str):
            return self._fit([self._whole_term("repeat")], self.terms.variances())
        return self._fit([], self.terms.variances(repeat=self._assay_sd**2))

    @lazy
    def per_group_fit(self) -> MixedModelFit:
        """Return the fit with a variance for each group. One with no repeats borrows the common."""
        common = self.common_fit.solution.variances["repeat"]
        own = [self.repeats_of(group) for group in self._place_of_group if self.own_df(group)]
        if not own:
            return self.common_fit
        given = {**self.terms.variances(), "repeat": np.where(np.any(own, axis=0), 0, common)}
        return self._fit([VarianceComponent("repeat", units) for units in own], given)

    def _whole_term(self, stratum: Stratum) -> VarianceComponent:
        return VarianceComponent(stratum, np.ones(self.terms.n_units(stratum), bool))

    def _fit(self, of_repeats: list[VarianceComponent], given: Variances) -> MixedModelFit:
        others: tuple[Stratum, ...] = "assay", "block"
        components = [self._whole_term(stratum) for stratum in others if self.strata.df[stratum]]
        components += of_repeats
        solution = reml.fit(self.profiles, self.terms, components, given)
        return MixedModelFit(solution, self.strata, components)

    def _vague_assays(self) -> Flags:
        """Return True for each assay whose ranges or censoring are too wide to show scatter."""
        is_coarse = np.array([profile.flat_side > 0 for profile in self.profiles])
        if self._design.is_binned is not None:
            is_coarse |= self._design.is_binned
        if not is_coarse.any():
            return is_coarse
        return vague_assays(self._first_solution, is_coarse)

    @lazy
    def _first_solution(self) -> LeastSquares:
        """Return the fit in which every assay is still taken to be informative."""
        return self._fit_common().solution

    def _informative_assays(self) -> Flags:
        """Return False for each extreme assay whose counts the others predict anyway."""
        is_informative = np.ones(self.assays.size, bool)
        sides = {profile.flat_side for profile in self.profiles}
        if 1 not in sides and not (self._slope_scales.size and -1 in sides):
            return is_informative
        solution = self._first_solution
        log_rates = solution.predicted_log_rates.tolist()
        # For censored counts this is the deviance at what the other assays predict.
        deviances = squared_residuals(solution)
        for assay, (profile, log_rate) in enumerate(zip(self.profiles, log_rates, strict=True)):
            if profile.flat_side > 0:
                is_informative[assay] = deviances[assay] > 2 * LEAST_EXPECTED_MUTATIONS
            elif profile.flat_side:
                deviance = profile.deviance(max(log_rate, profile.mode))
                is_informative[assay] = deviance > 2 * LEAST_EXPECTED_MUTATIONS
        return is_informative

    def _slope_columns(self) -> Floats:
        design = self._design
        columns = np.zeros((self.assays.size, len(self._separation.finite_slopes)))
        for column, index in enumerate(self._separation.finite_slopes):
            slope = design.slopes[index]
            centred = slope.values - self._separation.centres[slope.label]
            columns[:, column] = np.where(design.scope(slope), centred, 0)
        return columns

    def _first_confounded(self, columns: Floats, is_used: Flags) -> int | None:
        """Return the first column that these assays cannot tell from groups and earlier columns."""
        if not is_used.any():
            return 0
        groups = Factor(self._design.groups[is_used])
        columns = columns[is_used]
        means = groups.sums(columns) / groups.sums(np.ones(len(columns)))[:, None]
        left_over = np.zeros(columns.shape[1])
        diagonal = np.linalg.qr(columns - means[groups.levels]).R.diagonal()
        left_over[: diagonal.size] = np.abs(diagonal)
        confounded = np.flatnonzero(left_over <= COLLINEAR * np.linalg.norm(columns, axis=0))
        return int(confounded[0]) if confounded.size else None

    def _refuse_confounded_slopes(self, columns: Floats, names: Sequence[str]) -> None:
        slopes = self._separation.finite_slopes
        if not slopes:
            return
        cause = "is confounded with the groups or another covariate: it must vary within a group"
        column = self._first_confounded(columns, np.ones(self.assays.size, bool))
        if column is None:
            cause = "has too few values at which mutants were counted to give a slope"
            has_value = np.array([not profile.flat_side for profile in self.profiles])
            needs_mutants = ~np.isin(slopes, self._separation.slopes_between_extremes)
            slopes = np.array(slopes)[needs_mutants].tolist()
            column = self._first_confounded(columns[:, needs_mutants], has_value)
        if column is not None:
            slope = self._design.slopes[slopes[column]]
            where = "" if slope.group is None else f" in '{shorten(names[slope.group])}'"
            detail = (
                f"The covariate '{shorten(slope.label)}'{where} {cause}. Leave that covariate out;"
                " if it changes the rate, put it in `by`."
            )
            raise InputError("confounded_covariate", detail, "covariates")

    def _cannot_tell_blocks_from_repeats(self) -> bool:
        """Return whether the blocks' variation must be counted as part of the repeats'.

        The block is then the repeat. Two groups in one block are taken as independent, which errs
        on the side of caution for their fold change.
        """
        if self.terms.blocks is None:
            return False
        df = self.strata.df
        if not df["block"]:
            self._refuse_slope_between_blocks()
            return True
        if not isinstance(self._assay_sd, str):
            return False
        mostly_nested = self.terms.share_of_nested_blocks > 1 / 2
        return df["repeat"] < (FEW_DF if mostly_nested else 1)

    def _refuse_slope_between_blocks(self) -> None:
        """Refuse a slope that differences between blocks would mimic, with none left to show."""
        if self.are_blocks_nested:
            return
        for index in self._separation.finite_slopes:
            if self.strata.of_contrast(self.contrast(slopes={index: 1})) == "block":
                label = shorten(self._design.slopes[index].label)
                detail = (
                    f"The covariate '{label}' is confounded with the block"
                    f" '{shorten(self._design.block_label)}', so its slope cannot be told from"
                    " differences between blocks. Leave that covariate out."
                )
                raise InputError("confounded_covariate", detail, "covariates")

    def _no_freedom(self) -> InputError:
        if self.is_vague.any():
            detail = (
                "Some assays have ranges or censoring too wide to show how repeats vary, and the"
                f" others leave no degrees of freedom to show it. {KNOWN_SD_ADVICE}"
            )
            return InputError("no_degrees_of_freedom", detail, "assay_sd")
        if self.terms.repeats.n_levels > self.terms.groups.n_levels:
            detail = (
                "The groups and slopes use up every repeat, and leave no degrees of freedom to show"
                f" how repeats vary. {KNOWN_SD_ADVICE}"
            )
            return InputError("no_degrees_of_freedom", detail, "assay_sd")
        if self._design.blocks is None:
            detail = "No group with mutants has a repeat, so nothing shows how repeats vary."
            return InputError("assay_sd_required", f"{detail} {KNOWN_SD_ADVICE}", "assay_sd")
        block = shorten(self._design.block_label)
        detail = (
            f"Each group with mutants was assayed in only one '{block}'. Its assays there are"
            f" duplicates, so nothing shows how repeats vary. {KNOWN_SD_ADVICE}"
        )
        return InputError("confounded_block", detail, "block")
