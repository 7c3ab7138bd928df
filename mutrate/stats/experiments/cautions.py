"""Warnings on an experiment: what its design leaves weak."""

from collections.abc import Iterator, Sequence

import numpy as np

from mutrate.errors import listed, shorten
from mutrate.stats.experiments.comparison import PUBLISHED_ASSAY_SD
from mutrate.stats.experiments.repeats import Experiment
from mutrate.stats.notes import Note

FEW_DF = 3  # below it, Student's t makes an interval more than twice the normal one
WILD_SD = 1.0  # repeats then often differ fourfold, twice what any published set shows


def of(experiment: Experiment, names: Sequence[str]) -> Iterator[Note]:
    design, sd = experiment.design, experiment.assay_sd()
    fitted = [name for name, empty in zip(names, experiment.empty, strict=True) if not empty]
    if len(fitted) < len(names):
        empty = listed(name for name in names if name not in fitted)
        message = f"No culture of {empty} has a mutant, so the rate is 0 with an upper bound."
        unknown = " Zeros do not show how repeats vary, and the bound leaves that out."
        yield Note("all_zeros", message + unknown * (sd.value is None))
    if not fitted:
        return
    single = [
        name for name, size in zip(fitted, np.bincount(design.groups), strict=True) if size == 1
    ]
    if sd.estimated and single:
        message = (
            f"{listed(single)}: one assay only. The interval borrows the variation between repeats"
            " of the other groups."
        )
        yield Note("borrowed_variation", message)
    if sd.estimated and design.df < FEW_DF:
        message = (
            f"The repeats leave {design.df} degree(s) of freedom to show how they vary, so"
            " intervals are wide. One more repeat would narrow them more than more cultures."
        )
        yield Note("few_repeats", message)
    if 0 < design.block_df < FEW_DF:
        message = (
            f"With so few values of '{shorten(design.block_label)}', little is known of how they"
            " differ, so the rates' intervals are wide. Fold changes within them do not suffer."
        )
        yield Note("few_blocks", message)
    if experiment.blocks_merged:
        message = (
            f"Too few assays have mutants to tell '{shorten(design.block_label)}' from repeats, so"
            " its variation is counted as theirs."
        )
        yield Note("few_blocks", message)
    if design.islands.any():
        apart = listed(name for name, island in zip(fitted, design.islands, strict=True) if island)
        message = (
            f"No shared '{shorten(design.block_label)}' links {apart} to '{shorten(fitted[0])}'."
            " Fold changes between groups that are not linked include the variation between blocks."
        )
        yield Note("blocks_unlinked", message)
    if sd.estimated and (sd.value or 0) > WILD_SD:
        message = (
            "Repeats vary far more than published ones do (assay_sd {} to {}). Check that `by`"
            " holds every label that changes the rate, and each assay's final cells and plating."
        )
        yield Note("repeats_disagree", message.format(*PUBLISHED_ASSAY_SD))
