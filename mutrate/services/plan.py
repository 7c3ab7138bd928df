"""The cultures or repeats needed for a power or a precision, or what given numbers reach."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mutrate.errors import InputError
from mutrate.parameters.table import CORRECTIONS
from mutrate.schemas.fields import Notice
from mutrate.schemas.plan import PlanAnswer, PlanRequest, PlanRow
from mutrate.services import plan_censoring, work
from mutrate.services.job import Job, job
from mutrate.settings import Settings
from mutrate.stats.diagnostics.support import FEW_CULTURES
from mutrate.stats.experiments import planning
from mutrate.stats.experiments.comparison import PUBLISHED_ASSAY_SD
from mutrate.stats.experiments.planned_censoring import Censoring
from mutrate.stats.experiments.planning import Plan, Signal
from mutrate.stats.model import constant
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import ALPHA_MAX, ALPHA_MIN, MAX_COUNT, Model

# The cost of a plan: its seconds under the plain model, and its recursions with constant lifetimes.
PLAN_SECONDS = 0.2
PLAN_RECURSIONS = 30
LARGEST_COUNT_PER_MUTATION = 500  # roughly how far those recursions run

MOST_REPEATS = 10_000  # as many as a request may give
USUAL_CULTURES = 24  # in an assay, for advice where no number of cultures is enough
MOST_SHARE_PAST_MAX_COUNT = 0.1  # of the cultures; more is taken for a slip in the request

ROUGH_SPREAD = 0.08  # from here on, simulated power is more than 3 points off
COUNTABLE = 1000  # colonies on a plate
MOST_CROWDED_SHARE = 0.25  # of the plates may hold more than that, without a warning
FEW_MUTANT_CULTURES = 5  # expected in both strains together; fewer, and the χ² law is a poor guide

TABLE_REPEATS = 1, 2, 3, 4, 6  # what laboratories usually run
TABLE_CULTURE_FACTORS = 0.5, 1, 2  # times the planned cultures

WHY_TWO_REPEATS_LOOK_WORSE = (
    "Two repeats can show lower power, or a wider interval, than one assay. A second repeat loses"
    " nothing: the figure for one assay is optimistic. One assay cannot show how much repeats"
    " differ, so the plan takes that as known. From two repeats on, it is measured from the"
    " repeats themselves. Two measure it so poorly that the test and the interval must leave a wide"
    " margin, which shrinks quickly with a third and a fourth."
)

MeetsAim = Callable[[Plan], bool]


def _reference_model(request: PlanRequest) -> Model:
    """Return the model of the reference strain, or refuse an α that is out of range for either."""
    if request.alpha is not None:
        alpha = request.alpha
    else:
        assert request.mutation_rate is not None
        assert request.final_cells is not None
        alpha = request.mutation_rate * request.final_cells * (1 - request.inoculum_fraction)
    _check_alpha(alpha, "mutation_rate")
    if request.fold_change:
        _check_alpha(alpha * request.fold_change, "fold_change")
    return request.with_alpha(alpha)


def _check_alpha(alpha: float, field: str) -> None:
    if not ALPHA_MIN <= alpha <= ALPHA_MAX:
        detail = (
            f"This {field} means {alpha:.3g} mutations per culture, outside"
            f" {ALPHA_MIN:g} to {ALPHA_MAX:g}."
        )
        raise InputError("invalid_input", detail, field)


def _check_counts_in_range(reference: Model, fold_change: float) -> None:
    """Refuse a plan in which the strain with the higher rate often passes the largest count."""
    if reference.lifetimes == "constant":
        return
    higher_strain = replace(reference, alpha=reference.alpha * max(fold_change, 1))
    share_past_max = LDD(higher_strain).sf(np.array([float(MAX_COUNT)]))[0]
    if share_past_max > MOST_SHARE_PAST_MAX_COUNT:
        detail = f"Many cultures would have over {MAX_COUNT:.0e} mutants. Check alpha and rho."
        raise InputError("invalid_input", detail, "alpha")


def _fewest_cultures(design: Plan, meets_aim: MeetsAim) -> int | None:
    """Return the fewest cultures with which the design meets the aim, if any number does."""
    return planning.least_sufficient(lambda n: meets_aim(replace(design, n=n)), MAX_COUNT)


def _fewest_repeats(request: PlanRequest, design: Plan, meets_aim: MeetsAim) -> int | None:
    """Return the fewest repeats with which the design meets the aim, if any number does."""
    if request.repeats is None and meets_aim(replace(design, repeats=1)):
        return 1
    return planning.least_sufficient(
        lambda repeats: meets_aim(replace(design, repeats=repeats)), MOST_REPEATS
    )


def _refuse_if_repeats_would_do(request: PlanRequest, design: Plan, meets_aim: MeetsAim) -> None:
    """Refuse with the number of repeats that would meet an aim that no number of cultures meets."""
    if not design.assay_sd:
        return
    repeats = _fewest_repeats(request, replace(design, n=USUAL_CULTURES), meets_aim)
    if repeats is not None:
        detail = (
            f"More cultures will not help: with assay_sd = {design.assay_sd:g}, {design.repeats}"
            f" repeat(s) fall short at any number of cultures. More repeats will: {repeats} of"
            f" {USUAL_CULTURES} cultures are enough."
        )
        raise InputError("more_repeats_needed", detail, "repeats")


def _solve_design(request: PlanRequest, meets_aim: MeetsAim) -> Plan:
    """Return the design asked for, with the fewest cultures or repeats that meet any aim."""
    design = Plan(
        n=request.n or 1,
        repeats=request.repeats or 1,
        assay_sd=request.assay_sd or 0,
        significance=request.significance,
    )
    if request.power is None and request.precision is None:
        return design
    if request.n is None:
        n = _fewest_cultures(design, meets_aim)
        if n is not None:
            return replace(design, n=n)
        _refuse_if_repeats_would_do(request, design, meets_aim)
    else:
        repeats = _fewest_repeats(request, design, meets_aim)
        if repeats is not None:
            return replace(design, repeats=repeats)
    detail = "No feasible experiment can reach this. Ask for less, or plan for a larger alpha."
    if request.censored_at:
        detail += " If nearly every count would be censored, plan for a smaller one."
    field = "precision" if request.precision else "fold_change"
    raise InputError("undetectable_change", detail, field)


def _count_warnings(request: PlanRequest, reference: Model, n: int, signal: Signal) -> list[Notice]:
    """Return the warnings on counts that are too few to approximate, or too large to count."""
    warnings = []
    share_with_mutants, share_crowded = LDD(reference).sf(np.array([0.0, COUNTABLE]))
    mutant_cultures = n * share_with_mutants
    if request.fold_change:  # the other strain has about that many times more
        mutant_cultures *= 1 + request.fold_change
    if n < FEW_CULTURES or mutant_cultures < FEW_MUTANT_CULTURES:
        message = (
            "With so few cultures, or so few that hold a mutant, the power is a rough figure."
            f" Grow at least {FEW_CULTURES} cultures per strain."
        )
        warnings.append(Notice(code="few_cultures", message=message))
    if abs(signal.spread - 1) > ROUGH_SPREAD:
        message = (
            "The change is too large for the usual approximation: the real power can differ by up"
            " to about 10 points."
        )
        warnings.append(Notice(code="rough_power", message=message))
    stops_counting_sooner = request.censored_at is not None and request.censored_at <= COUNTABLE
    if share_crowded > MOST_CROWDED_SHARE and not stops_counting_sooner:
        message = (
            f"{share_crowded:.0%} of the reference's plates would hold over {COUNTABLE} colonies."
            " Plan for a smaller plated fraction."
        )
        warnings.append(Notice(code="crowded_plates", message=message))
    return warnings


def _zeros_warnings(design: Plan, mutations_per_culture: float) -> list[Notice]:
    """Return a warning if a strain may well have no mutant in any of its cultures."""
    mutations = mutations_per_culture * design.n * design.repeats
    if mutations >= planning.ZEROS_LIKELY:
        return []
    message = (
        f"There is a chance of {math.exp(-mutations):.0%} that a strain has no mutant in any"
        " culture. Its rate would then have only an upper bound. The power allows for that roughly,"
        " and the precision not at all. Grow more cultures, or larger ones."
    )
    return [Notice(code="all_zeros", message=message)]


def _repeat_warnings(request: PlanRequest, design: Plan, culture_variance: float) -> list[Notice]:
    """Return a warning if variation between repeats outweighs the counting error, or is unknown."""
    counting_variance = culture_variance / design.n
    repeat_variance = design.assay_sd**2
    if repeat_variance > counting_variance:
        share = repeat_variance / (repeat_variance + counting_variance)
        message = (
            f"At {design.n:g} cultures, variation between repeats is already {share:.0%} of an"
            " assay's variance. More cultures will help little; more repeats will."
        )
        return [Notice(code="more_repeats_help", message=message)]
    if design.repeats > 1 and request.assay_sd is None:
        low, high = PUBLISHED_ASSAY_SD
        message = (
            f"With no assay_sd, repeats are taken to agree. Published ones show {low} to {high}."
        )
        return [Notice(code="no_assay_sd", message=message)]
    return []


def _one_assay_warnings(design: Plan) -> list[Notice]:
    """Return a warning on what a plan of one assay takes for granted, if this is such a plan."""
    if design.repeats > 1:
        return []
    if design.assay_sd:
        message = (
            "A plan of one assay assumes that the scatter between repeats is known to be"
            f" {design.assay_sd:g}, which one assay cannot check. Give the same assay_sd when you"
            " analyse it, or plan three or more repeats, which measure their own scatter."
        )
    else:
        low, high = PUBLISHED_ASSAY_SD
        message = (
            "A plan of one assay assumes that repeats agree exactly. They seldom do, so it promises"
            f" too much. Plan three or more repeats, and give assay_sd ({low} to {high} in"
            " published repeats)."
        )
    return [Notice(code="one_assay", message=message)]


def _table_designs(design: Plan) -> list[Plan]:
    """Return the design among others of fewer and more repeats and cultures, in rising order."""
    repeat_numbers = {*TABLE_REPEATS, design.repeats}
    culture_numbers = {math.ceil(factor * design.n) for factor in TABLE_CULTURE_FACTORS}
    return [
        replace(design, repeats=repeats, n=n)
        for repeats in sorted(repeat_numbers)
        for n in sorted(culture_numbers)
    ]


def _assumptions(request: PlanRequest, reference: Model) -> dict[str, float | str]:
    """Return α and the request's other fields, without the corrections that it does not use."""
    unused = [name for name in CORRECTIONS if name not in request.model_fields_set]
    fields = request.model_dump(exclude={"n", "power", *unused}, exclude_none=True)
    return {**fields, "alpha": reference.alpha}


def _answer(request: PlanRequest, reference: Model) -> PlanAnswer:
    fold_change = request.fold_change or 1
    _check_counts_in_range(reference, fold_change)
    classes = planning.CountClasses(reference, fold_change, request.censored_at or math.inf)
    signal = classes.signal()
    # The variance of a log rate from one culture, as it bears on an interval and on the test.
    interval_variance = classes.culture_variance()
    test_variance = planning.culture_variance(fold_change, signal)
    mutations_per_culture = classes.fewer_mutations()
    rare_per_culture = mutations_per_culture
    censoring = None
    if request.censored_at:
        censoring = Censoring(reference, fold_change, request.censored_at)
        rare_per_culture = min(rare_per_culture, censoring.rare_per_culture)

    def power(design: Plan) -> float:
        if censoring:
            visible_share = censoring.visible_share(design.n * design.repeats)
            design = replace(design, assay_sd=design.assay_sd / visible_share)
        return design.power(fold_change, test_variance, rare_per_culture)

    def meets_aim(design: Plan) -> bool:
        if request.precision is not None:
            return design.precision(interval_variance) <= request.precision
        assert request.power is not None
        return power(design) >= request.power

    def row_for(design: Plan) -> PlanRow:
        precision = design.precision(interval_variance)
        return PlanRow(
            repeats=design.repeats,
            n=int(design.n),
            power=power(design) if request.fold_change else None,
            precision=precision if precision < math.inf else None,
        )

    design = _solve_design(request, meets_aim)
    planned = row_for(design)
    aim_variance = test_variance if request.fold_change else interval_variance
    warnings = _count_warnings(request, reference, planned.n, signal)
    if censoring:
        warnings += plan_censoring.warnings(request, reference, censoring, design)
    warnings += _zeros_warnings(design, mutations_per_culture)
    warnings += _repeat_warnings(request, design, aim_variance)
    warnings += _one_assay_warnings(design)
    return PlanAnswer(
        n=planned.n,
        repeats=planned.repeats,
        power=planned.power,
        precision=planned.precision,
        table=[row_for(other_design) for other_design in _table_designs(design)],
        explanation=WHY_TWO_REPEATS_LOOK_WORSE,
        assumptions=_assumptions(request, reference),
        warnings=warnings,
    )


def plan(request: PlanRequest, settings: Settings) -> Job[PlanAnswer]:
    """Return the job that finds an experiment's size, or its power and precision."""
    reference = _reference_model(request)
    if request.censored_at and reference.lifetimes == "constant":
        constant.check_counts(request.censored_at)
    if request.power is not None and request.power <= request.significance:
        detail = "power must exceed significance, which a test reaches with no data."
        raise InputError("invalid_input", detail, "power")
    recursion_seconds = work.recursion(reference, LARGEST_COUNT_PER_MUTATION * reference.alpha)
    seconds = PLAN_SECONDS * work.effort(reference) + PLAN_RECURSIONS * recursion_seconds
    return job(settings, seconds, lambda: _answer(request, reference))
