"""The warnings on a plan for wells, or for plates that are counted only up to a limit."""

import math

from mutrate.schemas.fields import Notice
from mutrate.schemas.plan import PlanRequest
from mutrate.stats.experiments import planning
from mutrate.stats.experiments.planned_censoring import Censoring, best_alpha_for_wells
from mutrate.stats.experiments.planning import Plan
from mutrate.stats.model.parameters import Model

# With fewer wells growing than the first share, a well gives under a sixth of the information that
# it could. Past the second, the information falls quickly, and for plates too.
FEWEST_GROWING = 0.1
MOST_CENSORED = 0.95
ROUGH_POWER = "The power is then a rough figure, which can be off by 15 points or more."


def _percent(share: float) -> str:
    """Return a share in whole percent, which never reads as all or none."""
    if share > 0.99:
        return "over 99%"
    return "under 1%" if share < 0.01 else f"{share:.0%}"


def _size_advice(request: PlanRequest, reference: Model) -> str:
    """Return the sentence on the size of culture that suits the reference best."""
    best = best_alpha_for_wells(reference)
    factor = best / reference.alpha
    advice = (
        f"A well says most with about {best:.2g} mutations. For the reference that takes cultures"
        f" {factor:.2g} times the planned size"
    )
    if request.final_cells:
        advice += f", of {factor * request.final_cells:.2g} cells"
    advice += "."
    if request.fold_change:
        advice += " The other strain may need a size of its own."
    return advice


def _share_warnings(request: PlanRequest, reference: Model, censoring: Censoring) -> list[Notice]:
    """Return a warning if nearly all counts of a strain would be censored, or few wells grow."""
    least, most = censoring.shares_censored
    lower, higher = "the strain with the lower rate", "the strain with the higher rate"
    if not request.fold_change:
        lower = higher = "this strain"
    if request.censored_at != 1:
        if most <= MOST_CENSORED:
            return []
        message = (
            f"In {higher}, {_percent(most)} of the plates would reach"
            f" {request.censored_at:,} colonies. Plan for a smaller plated fraction."
        )
        if request.fold_change:
            message += f" {ROUGH_POWER}"
        return [Notice(code="crowded_plates", message=message)]

    faults = []
    if least < FEWEST_GROWING:
        faults.append(f"Nearly no wells of {lower} would grow ({_percent(least)}).")
    if most > MOST_CENSORED:
        faults.append(f"Nearly all wells of {higher} would grow ({_percent(most)}).")
    if most > MOST_CENSORED and request.fold_change:
        faults.append(ROUGH_POWER)
    if not faults:
        return []
    message = " ".join([*faults, _size_advice(request, reference)])
    return [Notice(code="uninformative_wells", message=message)]


def warnings(
    request: PlanRequest, reference: Model, censoring: Censoring, design: Plan
) -> list[Notice]:
    """Return the warnings on counts that censoring leaves with little to say."""
    notices = _share_warnings(request, reference, censoring)
    depth = censoring.rare_per_culture * design.n * design.repeats
    if depth < planning.ZEROS_LIKELY:
        outcome = (
            "well of a strain grows" if request.censored_at == 1 else "plate of a strain is crowded"
        )
        message = (
            f"There is a chance of {_percent(math.exp(-depth))} that every {outcome}. Its rate"
            " would then have only a lower bound. The power allows for that roughly, and the"
            " precision not at all."
        )
        notices.append(Notice(code="all_censored", message=message))
    return notices
