"""Warnings on an experiment: what its design leaves weak."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from mutrate.errors import listed, shorten
from mutrate.stats.experiments.comparison import PUBLISHED_ASSAY_SD
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.experiments.regression import FEW_DF
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.notes import Note

WILD_SD = 1.0  # repeats then often differ fourfold, twice what any published set shows


def _on_crowded(experiment: Experiment, assay_sd: Quantity) -> Iterator[Note]:
    is_crowded = [profile.flat_side > 0 for profile in experiment.profiles]
    wholly: list[str] = []
    partly: list[str] = []
    for group in np.unique(experiment.design.groups[is_crowded]).tolist():
        (wholly if experiment.flat_sides[group] else partly).append(experiment.names[group])
    if wholly:
        message = (
            f"Every plate of {listed(wholly)} is crowded, or every well grew, so the rate has only"
            " a lower bound."
        )
        if assay_sd.value is None:
            message += " Such counts do not show how repeats vary, and the bound leaves that out."
        yield Note("all_censored", message)
    if partly:
        message = (
            f"In some assays of {listed(partly)} every plate is crowded, or every well grew. They"
            " are in the analysis"
            " as lower bounds, so the result leans on how the other repeats vary."
        )
        yield Note("some_assays_censored", message)


def _on_vague(experiment: Experiment) -> Iterator[Note]:
    regression = experiment.regression
    groups = np.unique(experiment.design.groups[regression.assays[regression.is_vague]])
    if names := [experiment.names[group] for group in groups.tolist()]:
        message = (
            f"In some assays of {listed(names)} the ranges or the censoring are too wide to show"
            " how repeats vary. They bear on the rate, but add no degrees of freedom."
        )
        yield Note("vague_assays", message)


def _on_separation(experiment: Experiment, assay_sd: Quantity) -> Iterator[Note]:
    sides = zip(experiment.names, experiment.flat_sides, strict=True)
    if names := [name for name, side in sides if side < 0]:
        message = (
            f"No count of {listed(names)} is known to be above 0, so the rate is 0 with an upper"
            " bound."
        )
        if assay_sd.value is None:
            message += " Zeros do not show how repeats vary, and the bound leaves that out."
        yield Note("all_zeros", message)
    for index in experiment.separation.infinite_slopes:
        slope = experiment.design.slopes[index]
        where = "" if slope.group is None else f" in '{shorten(experiment.names[slope.group])}'"
        in_scope = compress(experiment.profiles, experiment.design.scope(slope))
        has_crowded = any(profile.flat_side > 0 for profile in in_scope)
        what = "mutants that could be counted" if has_crowded else "mutants"
        message = (
            f"Only one value of '{shorten(slope.label)}' has {what}{where}, so its slope has no"
            " value and only a bound on one side. Rates and fold changes are given at that"
            " value."
        )
        if slope.group is not None:
            message += " Its difference from the other groups' slopes is not tested."
        yield Note("slope_unbounded", message)


def _on_repeats(experiment: Experiment, groups: list[int], assay_sd: Quantity) -> Iterator[Note]:
    regression = experiment.regression
    is_telling = regression.terms.unit_sums("repeat", (~regression.is_vague).astype(float)) > 0
    single = [
        experiment.names[group]
        for group in groups
        if is_telling[regression.repeats_of(group)].sum() == 1
    ]
    if single:
        message = (
            f"{listed(single)}: one repeat only. The interval borrows the variation between repeats"
            " of the other groups."
        )
        yield Note("borrowed_variation", message)
    df = regression.common_fit.strata.df["repeat"]
    if df < FEW_DF:
        message = (
            f"The repeats leave {df} degree(s) of freedom to show how they vary, so intervals are"
            " wide. One more repeat would narrow them more than more cultures."
        )
        yield Note("few_repeats", message)
    # With few mutants the estimate is often large by chance, so its whole interval must be high.
    if (assay_sd.value or 0) > WILD_SD and (assay_sd.ci_low or 0) > PUBLISHED_ASSAY_SD[1]:
        message = (
            "Repeats vary far more than published ones do (assay_sd {} to {}). Check that `by`"
            " holds every label that changes the rate, and each assay's final cells and plating."
        )
        yield Note("repeats_disagree", message.format(*PUBLISHED_ASSAY_SD))


def _on_blocks(experiment: Experiment, groups: list[int]) -> Iterator[Note]:
    regression = experiment.regression
    block = shorten(experiment.design.block_label)
    if regression.are_blocks_merged and not regression.are_blocks_nested:
        message = (
            f"Too few groups with mutants share their values of '{block}' to tell it from repeats,"
            " so its variation is counted as theirs."
        )
        yield Note("few_blocks", message)
    if regression.terms.blocks is None:
        return
    if regression.strata.df["block"] < FEW_DF:
        message = (
            f"With so few values of '{block}', little is known of how they differ, so the rates'"
            " intervals are wide. Fold changes within them do not suffer."
        )
        yield Note("few_blocks", message)
    first, *others = groups
    unlinked = [
        experiment.names[group]
        for group in others
        if regression.strata.of_contrast(regression.contrast({group: 1, first: -1})) == "block"
    ]
    if unlinked:
        message = (
            f"No shared '{block}' links {listed(unlinked)} to '{shorten(experiment.names[first])}'."
            " Fold changes between groups that are not linked include the variation between blocks."
        )
        yield Note("blocks_unlinked", message)


def design_cautions(experiment: Experiment, assay_sd: Quantity) -> Iterator[Note]:
    """Yield the warnings on an experiment, whose deviation between repeats is `assay_sd`."""
    yield from _on_separation(experiment, assay_sd)
    yield from _on_crowded(experiment, assay_sd)
    groups = [group for group, side in enumerate(experiment.flat_sides) if not side]
    if groups and assay_sd.estimated:
        yield from _on_repeats(experiment, groups, assay_sd)
    if groups:
        yield from _on_vague(experiment)
        yield from _on_blocks(experiment, groups)
