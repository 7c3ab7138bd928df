"""Cultures needed for a power, or the power of a number of cultures."""

from dataclasses import replace

import numpy as np

from mutrate.errors import InputError
from mutrate.schemas.fields import Notice
from mutrate.schemas.plan import PlanAnswer, PlanRequest
from mutrate.services.job import Job, job
from mutrate.settings import Settings
from mutrate.stats.experiments import planning
from mutrate.stats.inference.diagnostics import FEW_CULTURES
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import ALPHA_MAX, ALPHA_MIN, MAX_COUNT

SECONDS = 0.3
ROUGH_SPREAD = 0.08  # from here on, simulated power is more than 3 points off
COUNTABLE = 1000  # colonies on a plate
FEW_MUTANT_CULTURES = 5  # expected in both strains together; fewer, and the χ² law is a poor guide


def _warnings(request: PlanRequest, n: int, spread: float) -> list[Notice]:
    found = []
    law = LDD(request.model)
    none, crowded = law.sf(np.array([0.0, COUNTABLE]))
    if n < FEW_CULTURES or n * none * (1 + request.fold_change) < FEW_MUTANT_CULTURES:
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


def plan(request: PlanRequest, settings: Settings) -> Job[PlanAnswer]:
    if not ALPHA_MIN <= request.alpha * request.fold_change <= ALPHA_MAX:
        detail = f"alpha times fold_change must lie between {ALPHA_MIN:g} and {ALPHA_MAX:g}."
        raise InputError("invalid_input", detail, "fold_change")
    if request.power is not None and request.power <= request.significance:
        raise InputError(
            "invalid_input",
            "power must exceed significance, which a test reaches with no data.",
            "power",
        )

    def run() -> PlanAnswer:
        larger = replace(request.model, alpha=request.alpha * max(request.fold_change, 1))
        if LDD(larger).sf(np.array([float(MAX_COUNT)]))[0] > 0.1:
            detail = f"Many cultures would have over {MAX_COUNT:.0e} mutants. Check alpha and rho."
            raise InputError("invalid_input", detail, "alpha")
        each, n = planning.signal(request.model, request.fold_change), request.n
        if n is None:
            if not each.deviance:
                detail = (
                    "No feasible number of cultures can detect this. Choose a fold_change further"
                    " from 1, or a larger alpha."
                )
                raise InputError("undetectable_change", detail, "fold_change")
            n = each.cultures(request.power or 0, request.significance)
        return PlanAnswer(
            n=n,
            power=each.power(n, request.significance),
            assumptions=request.model_dump(exclude={"n", "power"}),
            warnings=_warnings(request, n, each.spread),
        )

    return job(settings, SECONDS, run)
