"""One rate for each group of repeated assays, and the contrasts between groups."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from mutrate.errors import InputError, listed, shorten
from mutrate.reports import methods
from mutrate.schemas import experiment as schemas
from mutrate.schemas.batch import EstimatedSample, FailedSample, Sharing
from mutrate.schemas.estimate import Quantity, Shared
from mutrate.schemas.fields import Notice
from mutrate.services import (
    batch,
    contrasts,
    fragility,
    kind_groups,
    label_checks,
    labels,
    tallies,
    titres,
)
from mutrate.services.batch_entries import Entries, Entry, accepted, entries_of, refusal_for
from mutrate.services.experiment_checks import Checks
from mutrate.services.experiment_data import ExperimentData, ratio_of_groups
from mutrate.services.job import Job, job, notices
from mutrate.services.labels import Assay
from mutrate.services.pairing import Pairing, check_name
from mutrate.settings import Settings
from mutrate.stats.experiments import cautions, group_expressions
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.experiments.expression import Expression

LEAST_SECONDS = 0.04
# For each assay and the square of the columns of the regression, over all the steps of its fits.
REGRESSION_SECONDS = 2e-8
CHECK_SECONDS = 1e-3  # for each assay, in the test of the model
OWN_SD_SECONDS = 1e-5  # for each assay and group, in the intervals of the groups' own scatter
MOST_CELLS = 5_000_000  # assays times columns
SHOWN_CAUSES = SHOWN_NAMES = 3  # in a refusal

Answers = Sequence[EstimatedSample | FailedSample]


def _without_rates(
    finding: str, names: Collection[str], answers: Answers, field: str
) -> InputError:
    """Return the refusal that gives the causes for which these assays have no rate."""
    own_answers = [answer for answer in answers if answer.name in names]
    names_by_cause = defaultdict(list)
    for answer in own_answers:
        cause = (
            answer.error.detail if isinstance(answer, FailedSample) else "No final cells are given."
        )
        names_by_cause[cause].append(answer.name)
    sentences = [f"In {listed(own, SHOWN_NAMES)}: {cause}" for cause, own in names_by_cause.items()]
    if len(sentences) > SHOWN_CAUSES:
        sentences[SHOWN_CAUSES:] = ["The rest have other causes."]
    error = InputError("no_usable_assays", " ".join([finding, *sentences]), field)
    failed = [answer for answer in own_answers if isinstance(answer, FailedSample)]
    return refusal_for(failed[0], answers, error) if failed else error


@dataclass(frozen=True)
class _Analysis:
    """A request for an experiment that has passed every check short of computing it."""

    entries: Sequence[Entry]
    assays: Sequence[Assay]  # but for those that are excluded
    pairing: Pairing
    expressions: Mapping[str, Expression]
    options: schemas.ExperimentOptions
    level: float

    def answer(self, fits: batch.Fits) -> schemas.ExperimentAnswer:
        """Return the answer, given the assays' own fits."""
        options = self.options
        data = ExperimentData.from_fits(self.assays, self.entries, fits)
        self._check_usable(data, fits.answers)
        experiment = data.analyse(options, self.level)
        checks = Checks(experiment, data)

        flat_sides = dict(zip(experiment.names, experiment.flat_sides, strict=True))
        ratio = partial(ratio_of_groups, experiment)
        pairs = contrasts.pairs(schemas.GroupPair, self.pairing, flat_sides, options.adjust, ratio)
        fragility.add_fragile(pairs, experiment, data, checks, options)
        quartets = self.pairing.quartets(flat_sides)
        interval = partial(group_expressions.interval, experiment)
        expressions, on_expressions = contrasts.expressions(self.expressions, flat_sides, interval)
        assay_sd = experiment.assay_sd()

        warnings = [
            *fits.warnings,
            *self._left_out(fits.answers, experiment.names),
            *notices(checks.notes()),
            *notices(label_checks.notes(experiment, data.assays, options, data.final_cells)),
            *self.pairing.warnings(flat_sides),
            *notices(cautions.design_cautions(experiment, assay_sd)),
            *contrasts.own_options(self.entries, self.level),
            *on_expressions,
        ]
        answer = schemas.ExperimentAnswer.model_validate(
            {
                **options.model_dump(include={"by", "block", "reference", "adjust"}),
                "within": options.within or [],
                "excluded": options.exclude or {},
                "outlying": checks.outlying,
                "outliers": checks.outliers,
                "samples": fits.answers,
                "shared": fits.shared,
                "shared_titres": [titre.names for titre in data.shared_titres],
                "groups": _groups(experiment, data.assays),
                "pairs": pairs,
                "interactions": contrasts.interactions(quartets, flat_sides, options.adjust, ratio),
                "assay_sd": assay_sd,
                "duplicate_sd": experiment.duplicate_sd(),
                "block_sd": experiment.block_sd(),
                "heterogeneity": experiment.heterogeneity(),
                "slopes": _slopes(experiment, options),
                "slope_differences": _slope_differences(experiment, pairs, options),
                "model_checks": checks.model_checks,
                "expressions": expressions,
                "confidence_level": self.level,
                "warnings": warnings,
            }
        )
        group_of = labels.groups_by_name([entry.given for entry in self.entries], options)
        kind_groups.add_to_experiment(answer, experiment, self.entries, group_of)
        drop_warnings_of_no_classes(answer)
        answer.methods = methods.experiment(answer)
        return answer

    def _check_usable(self, data: ExperimentData, answers: Answers) -> None:
        if not data.assays:
            names = {assay.name for assay in self.assays}
            raise _without_rates("No assay has a rate.", names, answers, "samples")
        groups = {assay.group for assay in data.assays}
        references = set(self.pairing.references)
        if self.options.reference is not None and groups.isdisjoint(references):
            names = {assay.name for assay in self.assays if assay.group in references}
            finding = f"No assay of the reference '{shorten(self.options.reference)}' has a rate."
            raise _without_rates(finding, names, answers, "reference")

    def _left_out(self, answers: Answers, groups: Sequence[str]) -> list[Notice]:
        """Return the warnings that name the assays which are in no group, and say why."""
        excluded = self.options.exclude or {}
        warnings = []
        if excluded:
            reasons = "; ".join(f"'{shorten(name)}' ({why})" for name, why in excluded.items())
            message = f"{len(excluded)} assay(s) are excluded as asked: {reasons}."
            warnings.append(Notice(code="assays_excluded", message=message))

        by_cause = defaultdict(list)
        for answer in answers:
            if answer.name in excluded:
                continue
            if isinstance(answer, FailedSample):
                by_cause["failed"].append(answer.name)
            elif not answer.mutation_rate:
                by_cause["have no final cells"].append(answer.name)
        sentences = [
            f"{len(names)} assay(s) {cause}, and are left out: {listed(names)}."
            for cause, names in by_cause.items()
        ]
        kept = set(groups)
        if lost := dict.fromkeys(assay.group for assay in self.assays if assay.group not in kept):
            sentences.append(f"That leaves no rate for {listed(lost)}.")
        if sentences:
            warnings.append(Notice(code="samples_left_out", message=" ".join(sentences)))
        return warnings


def drop_warnings_of_no_classes(answer: schemas.ExperimentAnswer) -> None:
    """Remove the warning that an assay has no sequenced mutants, wherever its group has some."""
    served = {name for group in answer.groups if group.tallies for name in group.samples}
    for sample in answer.samples:
        if isinstance(sample, EstimatedSample) and sample.name in served:
            sample.warnings = [own for own in sample.warnings if own.code != "no_classes"]


def _groups(experiment: Experiment, assays: Sequence[Assay]) -> list[schemas.Group]:
    members = defaultdict(list)
    for assay in assays:
        members[assay.group].append(assay)
    return [
        schemas.Group.model_validate(
            {
                "name": name,
                "labels": members[name][0].labels,
                "n_assays": len(members[name]),
                "n_repeats": experiment.design.n_repeats(group),
                "mutation_rate": experiment.rate(group),
                "assay_sd": experiment.own_assay_sd(group),
                "samples": [assay.name for assay in members[name]],
            }
        )
        for group, name in enumerate(experiment.names)
    ]


def _slopes(experiment: Experiment, options: schemas.ExperimentOptions) -> list[schemas.Slope]:
    is_log = {covariate.label: covariate.log for covariate in options.covariates or ()}
    slopes = []
    for index, estimate in experiment.slopes().items():
        slope = experiment.design.slopes[index]
        centre = experiment.separation.centres[slope.label]
        answer = schemas.Slope(
            **vars(estimate.quantity),
            label=slope.label,
            log=is_log[slope.label],
            group=None if slope.group is None else experiment.names[slope.group],
            at=math.exp(centre) if is_log[slope.label] else centre,
            p_value=estimate.p_value,
            df=estimate.df,
        )
        slopes.append(answer)
    return slopes


def _slope_differences(
    experiment: Experiment, pairs: Sequence[schemas.GroupPair], options: schemas.ExperimentOptions
) -> list[schemas.SlopeDifference]:
    """Return, for each covariate with a slope for each group, the difference in every pair."""
    place = {
        (slope.label, experiment.names[slope.group]): index
        for index, slope in enumerate(experiment.design.slopes)
        if slope.group is not None
    }
    differences = []
    for label in dict.fromkeys(label for label, _ in place):
        for pair in pairs:
            estimate = experiment.slope_difference(
                place[label, pair.sample], place[label, pair.reference]
            )
            if estimate:
                difference = schemas.SlopeDifference(
                    label=label,
                    sample=pair.sample,
                    reference=pair.reference,
                    difference=Quantity.model_validate(estimate.quantity),
                    statistic=estimate.statistic,
                    p_value=estimate.p_value,
                    df=estimate.df,
                )
                differences.append(difference)
    contrasts.add_adjusted(differences, options.adjust)
    return differences


def _seconds(analysis: _Analysis) -> float:
    """Return the expected time of the mixed model and its checks, or refuse too large a design."""
    n_assays = len(analysis.assays)
    n_groups = len({assay.group for assay in analysis.assays})
    n_columns = len({assay.block for assay in analysis.assays})
    n_columns += len(titres.shared_titres(analysis.entries))
    for covariate in analysis.options.covariates or ():
        n_columns += n_groups if covariate.per_group else 1
    if n_assays * n_columns > MOST_CELLS:
        detail = (
            f"{n_columns:,} blocks, slopes and shared titres are too many for {n_assays:,} assays."
            " Analyse fewer at a time."
        )
        raise InputError("design_too_large", detail, "samples")
    # The check of each group's own scatter adds a variance, which costs a third of a column.
    seconds = LEAST_SECONDS + REGRESSION_SECONDS * n_assays * (n_columns + 10 + n_groups / 3) ** 2
    if analysis.options.assay_sd == "per_group":
        seconds += OWN_SD_SECONDS * n_assays * n_groups
    return (
        seconds
        + CHECK_SECONDS * n_assays
        + kind_groups.seconds(analysis.entries, n_groups, analysis.pairing.n_contrasts)
        + 2 * contrasts.seconds(analysis.pairing, analysis.expressions)
    )


def analyse(
    samples: Entries,
    options: schemas.ExperimentOptions,
    shared: Shared,
    sharing: Sharing,
    settings: Settings,
) -> Job[schemas.ExperimentAnswer]:
    """Return the job that analyses these entries, whether they came as JSON or from a file."""
    contrasts.check_methods(samples)
    samples = tallies.with_every_kind(samples)
    labelled = [sample.given if isinstance(sample, Entry) else sample for sample in samples]
    sample_names = {sample.name for sample in labelled}
    for name in options.exclude or ():
        check_name(name, sample_names, "sample", "unknown_sample", "exclude")
    assays = labels.assays(labelled, options)
    if not assays:
        raise InputError("no_usable_assays", "Every assay is excluded. Keep some.", "exclude")
    groups = {assay.group: assay.labels for assay in assays}
    try:
        pairing = Pairing(groups, options, "group", settings)
        expressions = contrasts.parsed_expressions(options, groups, "group")
    except InputError as error:
        if not (lost := labels.excluded_groups(labelled, options, groups)):
            raise
        detail = f"{error.detail} Every assay of {listed(lost)} is excluded."
        raise InputError(error.code, detail, "exclude") from None
    analysis = _Analysis(
        entries=accepted(samples),
        assays=assays,
        pairing=pairing,
        expressions=expressions,
        options=options,
        level=shared.confidence_level,
    )
    cells = [entry.task.given_sample.cultures.final_cells for entry in analysis.entries]
    if cells and all(own is None for own in cells):
        detail = "Repeats are combined as rates, and no sample has final_cells. Give them."
        raise InputError("no_final_cells", detail, "final_cells")
    fitting = batch.fitting(
        samples, sharing.shared, settings, n_compared=1, bystanders=options.exclude or ()
    )
    whole = fitting.then(analysis.answer, _seconds(analysis))
    return job(settings, whole.seconds, whole.run)


def experiment(
    request: schemas.ExperimentRequest, settings: Settings
) -> Job[schemas.ExperimentAnswer]:
    """Return the job that analyses the request's samples as one experiment."""
    return analyse(entries_of(request, settings), request, request, request, settings)
