"""The cultures or repeats needed for a power or a precision, or what given numbers reach."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mutrate.errors import InputError
from mutrate.parameters.table import CORRECTIONS
from mutrate.schemas.fields import Notice
from mutrate.schemas.plan import PlanAnswer, PlanRequest
from mutrate.services import work
from mutrate.services.job import Job, job
from mutrate.settings import Settings
from mutrate.stats.diagnostics.support import FEW_CULTURES
from mutrate.stats.experiments import planning
from mutrate.stats.experiments.comparison import PUBLISHED_ASSAY_SD
from mutrate.stats.experiments.planning import Plan
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import ALPHA_MAX, ALPHA_MIN, MAX_COUNT, Model

SECONDS = 0.2
MOST_REPEATS, USUAL_CULTURES = 10_000, 24
ROUGH_SPREAD = 0.08  # from here on, simulated power is more than 3 points off
COUNTABLE = 1000  # colonies on a plate
FEW_MUTANT_CULTURES = 5  # expected in both strains together; fewer, and the χ² law is a poor guide


def _warnings(model: Model, fold_change: float, n: int, spread: float) -> list[Notice]:
    found = []
    law = LDD(model)
    none, crowded = law.sf(np.array([0.0, COUNTABLE]))
    if n < FEW_CULTURES or n * none * (1 + fold_change) < FEW_MUTANT_CULTURES:
        message = (
            "With so few cultures, or so few that hold a mutant, the power is a rough figure."
            f" Grow at least {FEW_CULTURES} cultures per strain."
        )
        found.append(Notice(code="few_cultures", message=message))
    if abs(spread - 1) > ROUGH_SPREAD:
        message = (
            "The change is too large for the usual approximation: the real power can differ by up"
            " to about 10 points."
        )
        found.append(Notice(code="rough_power", message=message))
    if crowded > 0.25:
        message = (
            f"{crowded:.0%} of the reference's plates would hold over {COUNTABLE} colonies. Plan"
            " for a smaller plated fraction."
        )
        found.append(Notice(code="crowded_plates", message=message))
    return found


def _variation(plan: Plan, own: float, given: bool) -> list[Notice]:
    """`own` is the variance of one assay's log rate."""
    if plan.assay_sd**2 > own:
        message = (
            f"At {plan.n:g} cultures, variation between repeats is already"
            f" {plan.assay_sd**2 / (plan.assay_sd**2 + own):.0%} of an assay's variance. More"
            " cultures will help little; more repeats will."
        )
        return [Notice(code="more_repeats_help", message=message)]
    if plan.repeats > 1 and not given:
        message = "With no assay_sd, repeats are taken to agree. Published ones show {} to {}."
        return [Notice(code="no_assay_sd", message=message.format(*PUBLISHED_ASSAY_SD))]
    return []


def _sized(request: PlanRequest, enough: Callable[[Plan], bool]) -> Plan:
    """The plan asked for, with its one unknown filled in."""
    plan = Plan(request.n or 1, request.repeats or 1, request.assay_sd or 0, request.significance)

    def repeats(n: int) -> int | None:
        if enough(replace(plan, n=n, repeats=1)) and not request.repeats:
            return 1
        return planning.least_sufficient(
            lambda each: enough(replace(plan, n=n, repeats=each)), MOST_REPEATS
        )

    if not request.power and not request.precision:
        return plan
    if request.n and (found := repeats(request.n)):
        return replace(plan, repeats=found)
    if not request.n and (
        n := planning.least_sufficient(lambda n: enough(replace(plan, n=n)), MAX_COUNT)
    ):
        return replace(plan, n=n)
    if not request.n and plan.assay_sd and (found := repeats(USUAL_CULTURES)):
        detail = (
            f"More cultures will not help: with assay_sd = {plan.assay_sd:g}, {plan.repeats}"
            f" repeat(s) fall short at any number of cultures. More repeats will: {found} of"
            f" {USUAL_CULTURES} cultures are enough."
        )
        raise InputError("more_repeats_needed", detail, "repeats")
    detail = "No feasible experiment can reach this. Ask for less, or plan for a larger alpha."
    raise InputError(
        "undetectable_change", detail, "precision" if request.precision else "fold_change"
    )


def _model(request: PlanRequest) -> Model:
    alpha = request.alpha or (request.mutation_rate or 0) * (request.final_cells or 0) * (
        1 - request.inoculum_fraction
    )
    for field, factor in ("mutation_rate", 1), ("fold_change", request.fold_change or 1):
        if not ALPHA_MIN <= alpha * factor <= ALPHA_MAX:
            detail = (
                f"This {field} means {alpha * factor:.3g} mutations per culture, outside"
                f" {ALPHA_MIN:g} to {ALPHA_MAX:g}."
            )
            raise InputError("invalid_input", detail, field)
    return request.with_alpha(alpha)


def plan(request: PlanRequest, settings: Settings) -> Job[PlanAnswer]:
    model, fold = _model(request), request.fold_change
    if request.power is not None and request.power <= request.significance:
        detail = "power must exceed significance, which a test reaches with no data."
        raise InputError("invalid_input", detail, "power")

    def run() -> PlanAnswer:
        larger = replace(model, alpha=model.alpha * max(fold or 1, 1))
        if model.lifetimes != "constant" and LDD(larger).sf(np.array([float(MAX_COUNT)]))[0] > 0.1:
            detail = f"Many cultures would have over {MAX_COUNT:.0e} mutants. Check alpha and rho."
            raise InputError("invalid_input", detail, "alpha")
        classes = planning.CountClasses(model, fold or 1)
        alone, signal = classes.culture_variance(), classes.signal()
        between = planning.culture_variance(fold or 1, signal)

        def enough(plan: Plan) -> bool:
            if request.precision:
                return plan.precision(alone) <= request.precision
            return plan.power(fold or 1, between) >= (request.power or 0)

        found = _sized(request, enough)
        precision, n = found.precision(alone), int(found.n)
        unused = (name for name in CORRECTIONS if name not in request.model_fields_set)
        assumed = request.model_dump(exclude={"n", "power", *unused}, exclude_none=True)
        return PlanAnswer(
            n=n,
            repeats=found.repeats,
            power=fold and found.power(fold, between),
            precision=precision if precision < math.inf else None,
            assumptions=assumed | {"alpha": model.alpha},
            warnings=_warnings(model, fold or 0, n, signal.spread)
            + _variation(found, (between if fold else alone) / n, request.assay_sd is not None),
        )

    return job(
        settings, SECONDS * work.effort(model) + 30 * work.recursion(model, 500 * model.alpha), run
    )
