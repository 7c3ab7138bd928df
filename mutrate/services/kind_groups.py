"""Kinds of mutation in an experiment: a group pools its tallies, and keeps its repeats' scatter."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

from mutrate.errors import listed
from mutrate.schemas.experiment import ExperimentAnswer, Group
from mutrate.schemas.fields import Notice
from mutrate.services import kind_contrasts, tallies, work
from mutrate.services.batch_entries import Entry
from mutrate.services.kind_contrasts import Sides
from mutrate.services.tallies import Source
from mutrate.stats import progress
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.kinds import shares, spectra
from mutrate.stats.kinds.factors import LogLimit

SHARES_IGNORE_COVARIATES = Notice(
    code="classes_ignore_covariates",
    message="A group's tallies are pooled over all values of the covariates. The kinds' rates"
    " assume that their shares do not change along them. If they may, put that label in `by`.",
)


def _course(experiment: Experiment, name: str, reference: str | None = None) -> LogLimit | None:
    """Return the limits at any level of a group's log rate, or of its log fold change."""
    powers = {experiment.number_of[name]: 1}
    if reference is not None:
        powers[experiment.number_of[reference]] = -1
    separated = [group for group in powers if experiment.flat_sides[group]]
    if not separated:
        estimate = experiment.estimate(powers)
        return lambda z: estimate.value + estimate.margin_at(abs(z)) * (1 if z > 0 else -1)
    # A fold change's bound comes in faster at lower levels than the group's own, so this is safe.
    profile = experiment.separated.rate_profile(separated[0])
    if profile is None:
        return None
    power = powers[separated[0]]
    return lambda z: power * profile.confidence_limit(power * z)


def _add_to_group(group: Group, sides: Sides, experiment: Experiment, z: float) -> None:
    if group.name not in sides:
        return
    group.tallies = tallies.pooled(sides[group.name])
    total = Quantity(**group.mutation_rate.model_dump())
    by_kind = shares.rates(total, _course(experiment, group.name), group.tallies, z)
    group.classes = kind_contrasts.as_answer(by_kind)


def _disagreement_warnings(sides: Sides) -> list[Notice]:
    names = [name for name, own in sides.items() if spectra.disagree([one.tally for one in own])]
    if not names:
        return []
    message = (
        f"In {listed(names)}, the assays' tallies differ by more than sampling explains (p ≤"
        f" {spectra.DISAGREEMENT_LEVEL:g}). Pooling them understates the error of the kinds' rates"
        " and fold changes, and makes the spectra's p-values too small. Look for mutants from one"
        " culture, or for a mutant that was already in an inoculum."
    )
    return [Notice(code="tallies_disagree", message=message)]


def _sharing_warnings(used: Sequence[Source]) -> list[Notice]:
    inferred = tallies.shared_names([source for source in used if not source.is_named])
    if not inferred:
        return []
    message = (
        f"Assays such as {listed(inferred[0], 4)} have the same tally in classes, so it is taken to"
        " be one set of mutants and is counted once. If they are different mutants, give each assay"
        " its own classes_name."
    )
    return [Notice(code="shared_tally", message=message)]


def _is_expected_tie(equal: Sequence[Source]) -> bool:
    """Return whether they are named as separate and have one kind, as in 12 of 12 each day."""
    n_kinds_seen = sum(map(bool, equal[0].tally.values()))
    return n_kinds_seen == 1 and all(source.is_named for source in equal)


def _equality_warnings(sides: Sides) -> list[Notice]:
    ties = [equal for own in sides.values() for equal in tallies.equal_but_separate(own)]
    ties = [equal for equal in ties if not _is_expected_tie(equal)]
    if not ties:
        return []
    names = [source.names[0] for equal in ties for source in equal]
    message = (
        f"Assays of one group have equal tallies, which are added up as different mutants:"
        f" {listed(names)}. If they are the same mutants, the kinds' intervals are too narrow and"
        " the spectra's p-values too small. Then give those assays one classes_name, or list the"
        " mutants only once in their file."
    )
    return [Notice(code="equal_tallies", message=message)]


def _left_out_warnings(
    sources: Sequence[Source], groups: Sequence[Group], group_of: Mapping[str, str]
) -> list[Notice]:
    """Return a warning on tallies that a group loses, since no assay that has them is in it."""
    members = {group.name: set(group.samples) for group in groups}
    names = [
        name
        for source in sources
        if any(source.tally.values())
        for name in source.names
        if group_of.get(name) in members and members[group_of[name]].isdisjoint(source.names)
    ]
    if not names:
        return []
    message = (
        f"The tally of {listed(names)} is not in its group's kinds, since the assay is excluded,"
        " failed or has no final cells. To keep those mutants, add them to the classes of an assay"
        " that stays. In a file of mutants, list them for the strain and not for the day."
    )
    return [Notice(code="tally_left_out", message=message)]


def add_to_experiment(
    answer: ExperimentAnswer,
    experiment: Experiment,
    entries: Sequence[Entry],
    group_of: Mapping[str, str],
) -> None:
    """Fill in the kinds' rates and fold changes.

    `group_of` has each assay's group, by its name. The excluded are among them, so that leaving
    one out does not change which of the others share a tally.
    """
    sources = tallies.sources(entries, group_of)
    tallies.correct_warnings(answer.samples, sources)
    used_names = {name for group in answer.groups for name in group.samples}
    used = [source for source in sources if not used_names.isdisjoint(source.names)]
    sides: dict[str, list[Source]] = defaultdict(list)
    for source in used:
        for name in dict.fromkeys(group_of[name] for name in source.names if name in used_names):
            sides[name].append(source)
    answer.warnings += _left_out_warnings(sources, answer.groups, group_of)
    if not sides:
        return

    z = normal_quantile(answer.confidence_level)
    progress.map_watched(lambda group: _add_to_group(group, sides, experiment, z), answer.groups)
    kind_contrasts.add_to_pairs(answer.pairs, sides, partial(_course, experiment), z, answer.adjust)
    answer.shared_tallies = tallies.shared_names(used)
    answer.warnings += kind_contrasts.dependence_warnings(used)
    answer.warnings += _disagreement_warnings(sides)
    answer.warnings += _sharing_warnings(used)
    answer.warnings += _equality_warnings(sides)
    answer.warnings += tallies.spelling_warnings(used)
    if experiment.design.slopes:
        answer.warnings.append(SHARES_IGNORE_COVARIATES)


def seconds(entries: Sequence[Entry], n_groups: int, n_pairs: int) -> float:
    """Return the expected time of the kinds' rates, fold changes and tests in an experiment."""
    sizes = [len(entry.given.classes) for entry in entries if entry.given.classes]
    if not sizes:
        return 0.0
    of_groups = n_groups * (work.LIMITS_AT_ALL_LEVELS + sizes[0] * work.KIND)
    of_checks = sum(sizes) * spectra.RANDOM_TABLES_FOR_DISAGREEMENT * work.RANDOM_CELL
    return of_groups + of_checks + kind_contrasts.seconds(entries, n_pairs)
