"""The choice of model: the standard one, each departure from it, and pairs of departures.

They are ranked by Akaike's information criterion, AIC = 2 · (parameters − log-likelihood).
"""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace

from mutrate.errors import NO_ESTIMATE, InputError, LimitError, MutrateError, listed, shorten
from mutrate.parameters import table
from mutrate.schemas.batch import EstimatedSample, FailedSample
from mutrate.schemas.estimate import Shared
from mutrate.schemas.fields import Notice
from mutrate.schemas.models import (
    DEPARTURES,
    PAIR_DEPARTURES,
    Candidate,
    ModelsAnswer,
    ModelsRequest,
)
from mutrate.schemas.problems import Failure
from mutrate.services import batch, contrasts, model_verdict, shared_parameters
from mutrate.services.batch_entries import (
    Entries,
    Entry,
    accepted,
    entries_of,
    entry_of,
    refusal_for,
)
from mutrate.services.job import Job, job
from mutrate.services.shared_parameters import JointFit
from mutrate.settings import Settings
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import one_pass, rate
from mutrate.stats.inference.estimate import Estimate, Inference
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.inference.options import Options
from mutrate.stats.notes import Note
from mutrate.stats.sharing.model_choice import FittedModel, ModelChoice
from mutrate.stats.sharing.shared_fit import SharedFit

CONSTANT = "constant_lifetimes"
PAIR_COST = 0.5  # of a pair of departures, over the mean cost of a single one
# Only the rates are wanted from each model, so the options that add to them are dropped.
RATES_ONLY = {"hypothesis": None, "goodness_of_fit": False, "classical": False, "interval": None}
APPROXIMATE_PAIR = Note(
    "approximate_interval",
    "For a pair of departures the intervals are approximate, from the curvature at the best fit."
    " Name both parameters in `shared` to get their profile intervals.",
)

Answers = Sequence[EstimatedSample | FailedSample]
Plan = dict[str, float | MutrateError]


def _refuse_failures(samples: Entries | Answers) -> None:
    """Refuse if any sample failed, since models can be compared only on the same samples."""
    for sample in samples:
        if isinstance(sample, FailedSample):
            detail = f"In '{shorten(sample.name)}'. {sample.error.detail}"
            raise refusal_for(sample, samples, InputError(sample.error.code, detail))


def _refuse_nuisance_parameters(entries: Sequence[Entry]) -> None:
    for entry in entries:
        nuisance_names = entry.task.given_sample.family.nuisance_names
        if nuisance_names:
            name = nuisance_names[0]
            detail = (
                f"Each departure is estimated in turn, so leave {name} out or give it as a number."
            )
            raise InputError("unsupported_option", detail, name)


def _seconds(name: str, entries: Sequence[Entry], settings: Settings) -> float:
    """Return the expected time of one departure's fit, or refuse it for these samples."""
    changes: dict[str, object] = {**RATES_ONLY, name: "estimate"}
    if name == CONSTANT:
        if any(entry.given.lifetimes == "constant" for entry in entries):
            detail = "The standard model has them already."
            raise InputError("unsupported_option", detail, "lifetimes")
        changes = {**RATES_ONLY, "lifetimes": "constant"}
    changed = [entry_of(entry.given.model_copy(update=changes), settings) for entry in entries]
    _refuse_failures(changed)
    shared_names = [] if name == CONSTANT else [name]
    return batch.fitting(changed, shared_names, settings, diagnose=False).seconds


def _with_linear_error(held: Quantity, log_margin: float, z: float) -> Quantity:
    """Return α with a further margin in logs, added in squares to each of its own."""
    if not held.value:
        low = held.ci_low and held.ci_low / math.exp(log_margin)
        high = held.ci_high and held.ci_high * math.exp(log_margin)
        return replace(held, ci_low=low, ci_high=high)
    value = held.value

    def limit(own: float | None, side: int) -> float | None:
        return own and value * math.exp(side * math.hypot(math.log(own / value), log_margin))

    se = held.se and math.hypot(held.se, value * log_margin / z)
    return Quantity(value, se, limit(held.ci_low, -1), limit(held.ci_high, 1))


class _Candidates:
    """The models' entries in the answer, for the samples that have an estimate."""

    def __init__(self, entries: Sequence[Entry], departures: Sequence[str], level: float) -> None:
        self._names = [entry.given.name for entry in entries]
        self._samples = [entry.task.sample for entry in entries]
        self._options = Options(confidence_level=level)
        self._z = normal_quantile(level)
        self.choice = ModelChoice(self._samples, departures, self._z)
        self.standard = self._candidate("standard", self.choice.standard)

    def _held_estimates(self, samples: Sequence[Sample]) -> list[Estimate]:
        batched = one_pass.fit_together(samples, z=self._z)
        return [
            Inference(sample, self._options, result).estimate(diagnose=False)
            for sample, result in zip(samples, batched, strict=True)
        ]

    def _alphas(
        self, fit: SharedFit, held: Sequence[Estimate]
    ) -> tuple[list[Quantity], dict[str, Quantity], list[Note]]:
        """Return each α with the error of the shared values, those values, and their warnings."""
        if len(fit.point) == 1:
            joint = JointFit(fit, {name: row for row, name in enumerate(self._names)}, self._z)
            estimates = map(joint.completed, self._names, held)
            return [own.parameters["alpha"] for own in estimates], joint.quantities, joint.notes
        limits = fit.wald_limits(self._z)
        quantities, notes = fit.summary(limits)
        alphas = [
            _with_linear_error(estimate.parameters["alpha"], margin, self._z)
            for estimate, margin in zip(held, fit.linear_margins(limits).tolist(), strict=True)
        ]
        return alphas, quantities, [APPROXIMATE_PAIR, *notes]

    def _candidate(self, name: str, model: FittedModel) -> Candidate:
        samples = self._samples
        if model.shared:
            samples = [model.shared.shared.held(sample, model.shared.point) for sample in samples]
        elif name == CONSTANT:
            samples = [sample.holding(lifetimes="constant") for sample in samples]
        held = self._held_estimates(samples)
        alphas = [estimate.parameters["alpha"] for estimate in held]
        profiles = [estimate.calibrated_profile for estimate in held]
        shared: dict[str, Quantity] = {}
        notes: list[Note] = []
        if model.shared:
            alphas, shared, notes = self._alphas(model.shared, held)
            # α's limits are no longer those of its own profile. A lower bound still needs one.
            profiles = [
                rate.moved_to_bound(profile, alpha, self._z)
                if profile and alpha.value is None
                else None
                for profile, alpha in zip(profiles, alphas, strict=True)
            ]
        rates = [
            rate.quantity(sample, alpha, "profile", self._z, profile)
            for sample, alpha, profile in zip(samples, alphas, profiles, strict=True)
        ]
        n_parameters = len(samples) + model.n_parameters  # each sample has its own α
        return Candidate.model_validate(
            {
                "name": name,
                "description": DEPARTURES[name],
                "shared": shared,
                "log_likelihood": model.log_likelihood,
                "aic": 2 * (n_parameters - self.choice.score(model)),
                "samples": [
                    {"name": sample_name, "alpha": alpha, "mutation_rate": own_rate}
                    for sample_name, alpha, own_rate in zip(self._names, alphas, rates, strict=True)
                ],
                "warnings": notes,
            }
        )

    def entry(self, name: str, model: FittedModel | MutrateError) -> Candidate:
        """Return a model's entry, given its fit or the reason why it has none."""
        if isinstance(model, FittedModel):
            try:
                return self._candidate(name, model)
            except NO_ESTIMATE as error:
                model = error
        return Candidate(name=name, description=DEPARTURES[name], error=Failure.of(model))


def _add_ratios(candidate: Candidate, standard: Candidate) -> None:
    """Fill in how a fitted model's rates and fold changes compare with the standard model's."""
    ratios = [
        (sample.alpha.value or 0) / standard_sample.alpha.value
        for sample, standard_sample in zip(candidate.samples, standard.samples, strict=True)
        if standard_sample.alpha.value
    ]
    candidate.rate_ratio = statistics.median(ratios) if ratios else None
    candidate.fold_change_ratio = model_verdict.fold_change_ratio(candidate, standard)


def _plan(entries: Sequence[Entry], settings: Settings) -> Plan:
    """Return the expected time of each single departure, or the reason why it cannot be fitted."""
    samples = [entry.task.given_sample for entry in entries]
    plan: Plan = {}
    for name in (*table.DEPARTURES, CONSTANT):
        try:
            plan[name] = _seconds(name, entries, settings)
            if name != CONSTANT:
                shared_parameters.refuse_uninformative(samples, name)
        except (InputError, LimitError) as error:
            plan[name] = error
    return plan


def _fit_models(
    entries: Sequence[Entry], plan: Plan, level: float
) -> tuple[list[Candidate], list[str]]:
    """Return every model's entry, and the names of the pairs that add nothing."""
    refusals = {name: why for name, why in plan.items() if isinstance(why, MutrateError)}
    departures = [name for name in table.DEPARTURES if name not in refusals]
    builder = _Candidates(entries, departures, level)
    singles = builder.choice.singles | refusals
    if CONSTANT not in refusals:
        singles[CONSTANT] = builder.choice.with_constant_lifetimes()
    candidates = [builder.standard, *(builder.entry(name, singles[name]) for name in plan)]
    not_needed = []
    # Two departures and α need three cultures in every sample.
    if min(entry.task.sample.cultures.n for entry in entries) > table.MOST_NUISANCE:
        for names, model in builder.choice.pairs():
            if model is None:
                not_needed.append("+".join(names))
            else:
                candidates.append(builder.entry("+".join(names), model))
    for candidate in candidates:
        if not candidate.error:
            _add_ratios(candidate, builder.standard)
    return candidates, not_needed


def _failure_warnings(candidates: Sequence[Candidate], answers: Answers) -> list[Notice]:
    """Return the warnings on the models and the samples that could not be fitted."""
    warnings = []
    for candidate in candidates:
        if candidate.error:
            message = (
                f"The model with {candidate.description} could not be fitted."
                f" {candidate.error.detail}"
            )
            warnings.append(Notice(code="model_failed", message=message))
    failed = [answer.name for answer in answers if isinstance(answer, FailedSample)]
    if failed:
        message = f"{len(failed)} sample(s) have no estimate and are left out: {listed(failed)}."
        warnings.append(Notice(code="samples_left_out", message=message))
    return warnings


def choose(samples: Entries, options: Shared, settings: Settings) -> Job[ModelsAnswer]:
    """Return the job that ranks the models, whether the entries came as JSON or from a file."""
    contrasts.check_methods(samples)
    entries = accepted(samples)
    _refuse_nuisance_parameters(entries)
    standard_job = batch.fitting(samples, [], settings)
    plan = _plan(entries, settings) if entries else {}
    costs = {name: cost for name, cost in plan.items() if isinstance(cost, float)}
    of_singles = sum(cost for name, cost in costs.items() if name != CONSTANT)
    of_pairs = PAIR_COST * len(PAIR_DEPARTURES) * of_singles / len(table.DEPARTURES)
    seconds = standard_job.seconds + sum(costs.values()) + of_pairs

    def run() -> ModelsAnswer:
        answers = standard_job.run().answers
        estimated = {answer.name for answer in answers if isinstance(answer, EstimatedSample)}
        usable = [entry for entry in entries if entry.given.name in estimated]
        if not usable:
            _refuse_failures(answers)
        if all(entry.task.sample.cultures.all_censored for entry in usable):
            detail = (
                "Counts that are all censored fit every model alike. /estimate gives their lower"
                " bound on α."
            )
            raise InputError("all_censored", detail, "censored_at")
        own_plan = plan if len(usable) == len(entries) else _plan(usable, settings)
        candidates, not_needed = _fit_models(usable, own_plan, options.confidence_level)
        verdict = model_verdict.judge(candidates)
        return ModelsAnswer(
            samples=list(answers),
            models=candidates,
            best=verdict.best,
            verdict=verdict.verdict,
            rate_range=verdict.rate_range,
            fold_change_spread=verdict.fold_change_spread,
            pairs_not_needed=not_needed,
            confidence_level=options.confidence_level,
            warnings=verdict.warnings + _failure_warnings(candidates, answers),
        )

    return job(settings, seconds, run)


def models(request: ModelsRequest, settings: Settings) -> Job[ModelsAnswer]:
    """Return the job that ranks the models on the samples of the request."""
    return choose(entries_of(request, settings), request, settings)
