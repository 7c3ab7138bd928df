"""What would overturn a significant pair: the experiment analysed again in other fair ways."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from mutrate.errors import ConvergenceError, InputError, listed
from mutrate.schemas.experiment import ExperimentOptions, GroupPair
from mutrate.schemas.fields import Notice
from mutrate.services import contrasts
from mutrate.services.experiment_checks import Checks
from mutrate.services.experiment_data import ExperimentData, ratio_of_groups
from mutrate.stats import progress
from mutrate.stats.experiments.experiment import Experiment

# Past this many suspect assays, they are left out all together and not one at a time.
MOST_SUSPECTS_SINGLY = 4


@dataclass(frozen=True)
class Alternative:
    """Another analysis of the same experiment."""

    code: str
    change: str  # in words that follow "It is not significant"
    analyse: Callable[[], Experiment]


def _alternatives(
    experiment: Experiment, data: ExperimentData, checks: Checks, options: ExperimentOptions
) -> Iterator[Alternative]:
    level = experiment.level
    if options.assay_sd == "estimate" and experiment.has_regression:
        change = "if each group has its own scatter between repeats"
        yield Alternative("own_scatter", change, experiment.with_own_scatter)

    suspects = checks.suspects
    if len(suspects) > MOST_SUSPECTS_SINGLY:
        suspects = [[name for names in suspects for name in names]]
    for names in suspects:
        analyse = partial(data.without(names).analyse, options, level)
        yield Alternative("without_outlier", f"without {listed(names)}", analyse)

    if checks.is_model_contradicted:
        change = "if each assay's mutants have their own growth rate (an approximate check)"
        yield Alternative("own_rho", change, lambda: checks.with_own_rho().analyse(options, level))


def _p_values(experiment: Experiment, pairs: Sequence[GroupPair]) -> list[float | None]:
    """Return each pair's p-value, or None where the analysis has lost one of its groups."""

    def p_value(pair: GroupPair) -> float | None:
        if pair.p_value is None or not {pair.sample, pair.reference} <= experiment.number_of.keys():
            return None
        return ratio_of_groups(experiment, {pair.sample: 1, pair.reference: -1}).p_value

    return progress.map_watched(p_value, pairs)


def _verdicts(
    alternative: Alternative, pairs: Sequence[GroupPair], options: ExperimentOptions, alpha: float
) -> list[Notice | None]:
    """Return, for each pair, how the alternative loses it, or None if it does not."""
    try:
        p_values = _p_values(alternative.analyse(), pairs)
    except InputError:  # too few assays are left for any test
        p_values = [None] * len(pairs)
    except ConvergenceError:
        message = f"It could not be checked {alternative.change}: that fit did not converge."
        return [Notice(code="not_checked", message=message)] * len(pairs)

    verdicts: list[Notice | None] = []
    adjusted = contrasts.adjusted_p_values(p_values, options.adjust)
    for pair, p_value, p_adjusted in zip(pairs, p_values, adjusted, strict=True):
        if p_value is None or p_adjusted is None:
            message = f"It cannot be tested {alternative.change}."
        elif p_value >= alpha:
            message = f"It is not significant {alternative.change}: p = {p_value:.2g}."
        elif p_adjusted >= alpha > (pair.p_adjusted or 0):
            message = f"It is not significant {alternative.change}: adjusted p = {p_adjusted:.2g}."
        else:
            verdicts.append(None)
            continue
        verdicts.append(Notice(code=alternative.code, message=message))
    return verdicts


def add_fragile(
    pairs: Sequence[GroupPair],
    experiment: Experiment,
    data: ExperimentData,
    checks: Checks,
    options: ExperimentOptions,
) -> None:
    """Fill in `fragile` for each significant pair."""
    alpha = 1 - experiment.level
    is_significant = [pair.p_value is not None and pair.p_value < alpha for pair in pairs]
    if not any(is_significant):
        return
    for alternative in _alternatives(experiment, data, checks, options):
        verdicts = _verdicts(alternative, pairs, options, alpha)
        for pair, significant, verdict in zip(pairs, is_significant, verdicts, strict=True):
            if significant and verdict:
                pair.fragile.append(verdict)
