"""From a request's fields to the computation layer's sample and options."""

from dataclasses import replace
from typing import Any

import numpy as np

from mutrate.errors import InputError
from mutrate.parameters.table import MODEL_FIELDS, SAMPLE_FIELDS
from mutrate.schemas import estimate as schemas
from mutrate.services import work
from mutrate.services.job import seed_of
from mutrate.settings import Settings
from mutrate.stats.fitting.cultures import PER_CULTURE_FIELDS
from mutrate.stats.fitting.result import Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.options import DEFAULT_REPLICATES, Options
from mutrate.stats.model.parameters import ALPHA_MAX, ALPHA_MIN
from mutrate.stats.notes import Note

WIDEST_SIZE_RATIO = 1e6  # between the cultures of a sample; more is a slip in a unit or an exponent
# The standard error of the final cells, over their number.
NEGLIGIBLE_RELATIVE_ERROR = 1e-7
WIDEST_RELATIVE_ERROR = 3


def check_cultures(settings: Settings, n: int, field: str) -> None:
    """Refuse a sample with more cultures than the settings allow."""
    settings.check("cultures", n, "cultures in a sample", "Use fewer.", field)


def check_replicates(settings: Settings, replicates: int) -> None:
    """Refuse more replicates than the settings allow."""
    settings.check("replicates", replicates, "replicates", "Ask for fewer.", "replicates")


def field_value(given: Any) -> Any:
    """Return a field as `Sample.from_fields` takes it: None to estimate it, or an array for a list.

    A gap in a list means that the field does not apply to that culture.
    """
    if isinstance(given, list):
        return np.array([np.inf if entry is None else entry for entry in given], dtype=float)
    return None if given == "estimate" else given


def _log_cells_variance(request: schemas.Assumptions) -> float:
    """Return the variance of the log of the mean final cells, by the delta method."""
    if not (request.final_cells and request.final_cells_se):
        return 0.0
    relative_error = request.final_cells_se / np.mean(request.final_cells)
    if relative_error > WIDEST_RELATIVE_ERROR:
        detail = f"final_cells_se is {relative_error:.3g} times final_cells. Check the units."
        raise InputError("invalid_input", detail, "final_cells_se")
    return float(relative_error**2) if relative_error > NEGLIGIBLE_RELATIVE_ERROR else 0.0


def _check_sizes(cells: float | list[float] | None) -> None:
    if isinstance(cells, list) and max(cells) > WIDEST_SIZE_RATIO * min(cells):
        detail = (
            f"final_cells runs from {min(cells):g} to {max(cells):g} within one sample. Check the"
            " units."
        )
        raise InputError("invalid_input", detail, "final_cells")


def _check_null_rate(hypothesis: schemas.Hypothesis | None, sample: Sample) -> None:
    if not (hypothesis and hypothesis.mutation_rate and sample.rate_per_alpha):
        return
    alpha = hypothesis.mutation_rate / sample.rate_per_alpha
    if not ALPHA_MIN <= alpha <= ALPHA_MAX:
        detail = (
            f"That null rate means α = {alpha:.3g}, outside {ALPHA_MIN:g} to {ALPHA_MAX:g}. Check"
            " its exponent."
        )
        raise InputError("invalid_input", detail, "hypothesis.mutation_rate")


def sample_of(
    request: schemas.EstimateRequest, settings: Settings, titre_df: int | None = None
) -> Sample:
    """Return the sample that a request describes. `titre_df` is that of its `final_cells_se`."""
    check_cultures(settings, len(request.counts), "counts")
    _check_sizes(request.final_cells)
    given = {name: getattr(request, name) for name in (*MODEL_FIELDS, *PER_CULTURE_FIELDS)}
    sample = Sample.from_fields(
        np.array(request.counts, dtype=float),
        normal_death=request.normal_death,
        log_cells_variance=_log_cells_variance(request),
        **{name: field_value(value) for name, value in given.items() if value is not None},
    )
    _check_null_rate(request.hypothesis, sample)
    return replace(sample, log_cells_df=titre_df) if titre_df else sample


def options_of(request: schemas.Options, settings: Settings, reads_pgf: bool = False) -> Options:
    """Return a request's options. `reads_pgf` says that its route uses the tuning by any method."""
    if request.tuning and request.method not in ("gf", "gf_inverse") and not reads_pgf:
        detail = f"Method '{request.method}' has no tuning. Leave it out, or use method 'gf'."
        raise InputError("unsupported_option", detail, "tuning")
    options = Options(
        method=request.method,
        confidence_level=request.confidence_level,
        interval=request.interval,
        tuning=Tuning(**request.tuning.model_dump()) if request.tuning else Tuning(),
        nulls=request.hypothesis.nulls if request.hypothesis else {},
        alternative=request.hypothesis.alternative if request.hypothesis else "two-sided",
        goodness_of_fit=request.goodness_of_fit,
        classical=request.classical,
        replicates=request.replicates or DEFAULT_REPLICATES,
        seed=seed_of(request.seed),
        most_draws=settings.max_work_seconds / work.CLONE,
    )
    if options.needs_bootstrap or request.replicates:
        check_replicates(settings, options.replicates)
    return options


def unused_options(request: schemas.Options, options: Options) -> list[str]:
    """Return the options that were given and have no effect, each with the reason."""
    reasons = []
    for name in "replicates", "seed":
        if getattr(request, name) is not None and not options.needs_bootstrap:
            reasons.append(f"{name} (there is no bootstrap)")
    if request.tuning and request.tuning.b and "q" in request.tuning.model_fields_set:
        reasons.append("tuning.q (b is given)")
    return reasons


def unused_without_cells(request: schemas.Assumptions) -> list[str]:
    """Return the fields that were given and act only on a rate, if there is none."""
    if request.final_cells is not None:
        return []
    return [
        f"{name} (there is no final_cells, and so no rate)"
        for name, field in SAMPLE_FIELDS.items()
        if field.needs_final_cells and getattr(request, name)
    ]


def unused_notes(reasons: list[str]) -> list[Note]:
    """Return one warning for all the things that were given and not used, if there are any."""
    if not reasons:
        return []
    return [Note("unused_option", f"Given but not used: {'; '.join(reasons)}.")]
