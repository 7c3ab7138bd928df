"""One rate for each group of repeated assays, and the contrasts between groups."""

from collections import defaultdict

from mutrate.errors import InputError, listed, shorten
from mutrate.reports import methods
from mutrate.schemas import experiment as schemas
from mutrate.schemas.batch import EstimatedSample, FailedSample, Sharing
from mutrate.schemas.estimate import Shared
from mutrate.schemas.fields import Notice
from mutrate.services import batch, contrasts, labels
from mutrate.services.batch_entries import Entries, Entry, entries_of
from mutrate.services.job import Job, job, notices
from mutrate.services.labels import Assay
from mutrate.settings import Settings
from mutrate.stats.experiments import cautions
from mutrate.stats.experiments.comparison import Comparison
from mutrate.stats.experiments.drift import Drift
from mutrate.stats.experiments.expression import Expression
from mutrate.stats.experiments.repeats import Experiment
from mutrate.stats.inference import rate as rates
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.profiles.profile_likelihood import RateProfile

STEP_SECONDS = 2e-7  # for each assay and column of the regression, squared, over all its steps
MOST_CELLS = 5_000_000  # assays times columns


def _groups(
    assays: list[Assay], curves: dict[str, RateProfile], reference: str | None
) -> dict[str, list[Assay]]:
    """The assays that have a rate."""
    groups = defaultdict(list)
    for assay in assays:
        if assay.name in curves:
            groups[assay.group].append(assay)
    if not groups or (reference is not None and reference not in groups):
        whose = f" of the reference '{shorten(reference)}'" if groups else ""
        detail = f"No assay{whose} has a rate: each failed, or has no final cells."
        raise InputError("no_usable_assays", detail, "reference" if groups else "samples")
    return groups


def _left_out(
    answers: list[EstimatedSample | FailedSample],
    assays: list[Assay],
    groups: dict[str, list[Assay]],
) -> list[Notice]:
    causes = {
        "failed": [each.name for each in answers if isinstance(each, FailedSample)],
        "have no final cells": [
            each.name
            for each in answers
            if isinstance(each, EstimatedSample) and not each.mutation_rate
        ],
    }
    said = [
        f"{len(names)} assay(s) {cause}, and are left out: {listed(names)}."
        for cause, names in causes.items()
        if names
    ]
    if lost := dict.fromkeys(assay.group for assay in assays if assay.group not in groups):
        said.append(f"That leaves no rate for {listed(lost)}.")
    return [Notice(code="samples_left_out", message=" ".join(said))] if said else []


def _seconds(assays: list[Assay], options: schemas.ExperimentOptions) -> float:
    groups = len({assay.group for assay in assays})
    columns = len({assay.block for assay in assays})
    columns += sum(groups if each.per_group else 1 for each in options.covariates or ())
    if len(assays) * columns > MOST_CELLS:
        detail = f"{columns:,} blocks and slopes are too many for {len(assays):,} assays."
        raise InputError("design_too_large", f"{detail} Analyse fewer at a time.", "samples")
    return 0.02 + STEP_SECONDS * len(assays) * (columns + 10) ** 2 / 10


class _Figures:
    """An experiment's numbers by the groups' names, widened for any shared parameters."""

    def __init__(
        self, found: Experiment, names: list[str], drift: Drift | None, rows: list[int]
    ) -> None:
        self._found, self._drift = found, drift
        self._numbers = {name: number for number, name in enumerate(names)}
        self.rates = {name: found.rate(number) for name, number in self._numbers.items()}
        if drift:
            levels, self._slopes = found.moved(drift.shifts[rows])
            self._shifts = dict(zip(names, levels, strict=True))
            self.rates = {
                name: drift.rate(each, self._shifts[name]) for name, each in self.rates.items()
            }

    def pair(self, over: str, under: str) -> Comparison:
        found = self._found.compare(self._numbers[over], self._numbers[under])
        if not self._drift:
            return found
        return self._drift.comparison(found, self._shifts[over] - self._shifts[under], False)

    def slopes(self) -> list[tuple[Quantity, float, float | None]]:
        found = self._found.slopes()
        if not self._drift:
            return found
        return [
            (*self._drift.slope(*each, shifts), each[2])
            for each, shifts in zip(found, self._slopes, strict=False)
        ]

    def expression(self, expression: Expression) -> Quantity:
        found = self._found.expression(expression)
        if not self._drift:
            return found
        rates = {name: each.value or 0 for name, each in self.rates.items()}
        return contrasts.drifting(found, expression, rates, self._shifts, self._drift)


def _answer(
    fits: batch.Fits,
    samples: Entries,
    assays: list[Assay],
    parsed: dict[str, Expression],
    options: schemas.ExperimentOptions,
    level: float,
) -> schemas.ExperimentAnswer:
    entries, answers = [each for each in samples if isinstance(each, Entry)], fits.answers
    curves: dict[str, RateProfile] = {
        name: rates.log_rate_profile(entry.task.sample, fits.log_alpha_profiles[name])
        for entry in entries
        if (name := entry.given.name) in fits.log_alpha_profiles
        and entry.task.sample.rate_per_alpha
    }
    groups = _groups(assays, curves, options.reference)
    design, centres = labels.design_of(groups, options)
    ordered = [assay.name for members in groups.values() for assay in members]
    known = None if options.assay_sd == "estimate" else options.assay_sd
    found = Experiment(
        [curves[name] for name in ordered], design, names := list(groups), known, level
    )
    drift_rows = [fits.rows[name] for name in ordered] if fits.drift else []
    figures = _Figures(found, names, fits.drift, drift_rows)
    empty = dict(zip(groups, found.empty, strict=True))
    pairs = contrasts.pairs(
        schemas.GroupPair, empty, options.reference, options.adjust, figures.pair
    )
    logs = {each.label: each.log for each in options.covariates or ()}
    slopes = [
        vars(quantity)
        | {"label": slope.label, "log": logs[slope.label], "at": centres[slope.label]}
        | {"group": None if slope.group is None else names[slope.group], "p_value": p, "df": df}
        for slope, (quantity, p, df) in zip(found.design.slopes, figures.slopes(), strict=False)
    ]
    expressions, doubts = contrasts.expressions(parsed, groups, figures.expression)
    caveats = notices(cautions.of(found, names)) + contrasts.own_options(entries, level)
    answer = schemas.ExperimentAnswer.model_validate(
        options.model_dump(include={"by", "block", "reference", "adjust"})
        | {
            "samples": answers,
            "shared": fits.shared,
            "groups": [
                {
                    "name": name,
                    "labels": members[0].labels,
                    "n_assays": len(members),
                    "mutation_rate": figures.rates[name],
                    "samples": [assay.name for assay in members],
                }
                for name, members in groups.items()
            ],
            "pairs": pairs,
            "assay_sd": found.assay_sd(),
            "block_sd": found.block_sd(),
            "heterogeneity": found.agreement(),
            "slopes": slopes,
            "expressions": expressions,
            "confidence_level": level,
            "methods": "",
            "warnings": fits.warnings + _left_out(answers, assays, groups) + caveats + doubts,
        }
    )
    answer.methods = methods.experiment(answer)
    return answer


def analyse(
    samples: Entries,
    options: schemas.ExperimentOptions,
    shared: Shared,
    sharing: Sharing,
    settings: Settings,
) -> Job[schemas.ExperimentAnswer]:
    contrasts.check_methods(samples)
    assays = labels.assays(
        [each.given if isinstance(each, Entry) else each for each in samples], options
    )
    names = dict.fromkeys(assay.group for assay in assays)
    parsed, seconds = contrasts.checked(options, names, "group", settings)
    entries = [each for each in samples if isinstance(each, Entry)]
    if entries and all(each.task.sample.cultures.final_cells is None for each in entries):
        detail = "Repeats are combined as rates, and no sample has final_cells. Give them."
        raise InputError("no_final_cells", detail, "final_cells")
    computed = batch.fitting(samples, sharing.shared, settings, n_compared=1).then(
        lambda fits: _answer(fits, samples, assays, parsed, options, shared.confidence_level),
        seconds + _seconds(assays, options),
    )
    return job(settings, computed.seconds, computed.run)


def experiment(
    request: schemas.ExperimentRequest, settings: Settings
) -> Job[schemas.ExperimentAnswer]:
    return analyse(entries_of(request, settings), request, request, request, settings)
