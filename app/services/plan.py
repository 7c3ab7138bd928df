"""Cultures needed for a power, or the power of a number of cultures."""

import numpy as np

from app.errors import InputError
from app.schemas.fields import Notice
from app.schemas.plan import PlanAnswer, PlanRequest
from app.services.job import Job, job
from app.settings import Settings
from app.stats import planning
from app.stats.diagnostics import FEW_CULTURES
from app.stats.model.distribution import LDD
from app.stats.model.parameters import ALPHA_MAX, ALPHA_MIN

SECONDS = 0.3
LEAST_NONCENTRALITY = 1e-11  # below it the difference between the two laws is rounding error
COUNTABLE = 1000  # colonies on a plate
FEW_MUTANT_CULTURES = 5  # expected in both strains together; fewer, and the χ² law is a poor guide


def _warnings(request: PlanRequest, n: int) -> list[Notice]:
    found = []
    law = LDD(request.model)
    none, crowded = law.sf(np.array([0.0, COUNTABLE]))
    if n < FEW_CULTURES or n * none * (1 + request.fold_change) < FEW_MUTANT_CULTURES:
        message = (
            "With so few cultures, or so few that hold a mutant, the power is a rough figure."
            f" Grow at least {FEW_CULTURES} cultures per strain."
        )
        found.append(Notice(code="few_cultures", message=message))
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
        each, n = planning.noncentrality(request.model, request.fold_change), request.n
        if n is None:
            if each < LEAST_NONCENTRALITY:
                detail = (
                    "No feasible number of cultures can detect this. Choose a fold_change further"
                    " from 1, or a larger alpha."
                )
                raise InputError("undetectable_change", detail, "fold_change")
            n = planning.cultures(each, request.power or 0, request.significance)
        return PlanAnswer(
            n=n,
            power=planning.power(each, n, request.significance),
            assumptions=request.model_dump(exclude={"n", "power"}),
            warnings=_warnings(request, n),
        )

    return job(settings, SECONDS, run)
