"""From a request's fields to the computation layer's sample and options."""

import numpy as np

from mutrate.errors import InputError
from mutrate.schemas import estimate as schemas
from mutrate.services import work
from mutrate.services.job import seed_of
from mutrate.settings import Settings
from mutrate.stats.fitting.result import Tuning
from mutrate.stats.fitting.sample import PerCulture, Sample
from mutrate.stats.inference.estimate import DEFAULT_REPLICATES, Options
from mutrate.stats.model.parameters import ALPHA_MAX, ALPHA_MIN
from mutrate.stats.notes import Note

WIDEST_SIZES = 1e6  # between the cultures of one sample; more is a slip in a unit or an exponent
NEGLIGIBLE_ERROR, WIDEST_ERROR = 1e-7, 3  # the standard error of final cells, over their number


def check_cultures(settings: Settings, n: int, field: str) -> None:
    settings.check("cultures", n, "cultures in a sample", "Use fewer.", field)


def check_replicates(settings: Settings, replicates: int) -> None:
    settings.check("replicates", replicates, "replicates", "Ask for fewer.", "replicates")


def known(value: float | str) -> float | None:
    return None if isinstance(value, str) else value


def _per_culture(value: float | list[float] | list[int | None]) -> PerCulture:
    if isinstance(value, list):
        return np.array([np.inf if each is None else each for each in value], dtype=float)
    return value


def _cells_variance(request: schemas.Assumptions) -> float:
    if not (request.final_cells and request.final_cells_se):
        return 0.0
    if (share := request.final_cells_se / np.mean(request.final_cells)) > WIDEST_ERROR:
        detail = f"final_cells_se is {share:.3g} times final_cells. Check the units."
        raise InputError("invalid_input", detail, "final_cells_se")
    return float(share**2) if share > NEGLIGIBLE_ERROR else 0.0


def sample_of(request: schemas.EstimateRequest, settings: Settings) -> Sample:
    check_cultures(settings, len(request.counts), "counts")
    cells = request.final_cells
    if isinstance(cells, list) and max(cells) > WIDEST_SIZES * min(cells):
        detail = (
            f"final_cells runs from {min(cells):g} to {max(cells):g} within one sample. Check the"
            " units."
        )
        raise InputError("invalid_input", detail, "final_cells")
    sample = Sample(
        np.array(request.counts, dtype=float),
        known(request.rho),
        known(request.delta),
        _per_culture(request.plating_efficiency),
        None if cells is None else _per_culture(cells),
        known(request.cv),
        _per_culture(request.censored_at or np.inf),
        request.normal_death,
        known(request.plate_divisions),
        request.background,
        known(request.lag),
        request.inoculum_fraction,
        request.lifetimes,
        _cells_variance(request),
    )
    rate, factor = request.hypothesis and request.hypothesis.mutation_rate, sample.rate_per_alpha
    if rate and factor and not ALPHA_MIN <= rate / factor <= ALPHA_MAX:
        detail = (
            f"That null rate means α = {rate / factor:.3g}, outside {ALPHA_MIN:g} to"
            f" {ALPHA_MAX:g}. Check its exponent."
        )
        raise InputError("invalid_input", detail, "hypothesis.mutation_rate")
    return sample


def unused(request: schemas.Options, options: Options) -> list[str]:
    """The options that were given and have no effect, each with the reason."""
    idle = [] if options.bootstraps else ["replicates", "seed"]
    found = [
        f"{name} (there is no bootstrap)" for name in idle if getattr(request, name) is not None
    ]
    if request.tuning and request.tuning.b and "q" in request.tuning.model_fields_set:
        found.append("tuning.q (b is given)")
    return found


def unused_notes(reasons: list[str]) -> list[Note]:
    return [Note("unused_option", f"Given but not used: {'; '.join(reasons)}.")] if reasons else []


def options_of(request: schemas.Options, settings: Settings, reads_pgf: bool = False) -> Options:
    """`reads_pgf`: the route uses the tuning whatever the method."""
    if request.tuning and request.method not in ("gf", "gf_inverse") and not reads_pgf:
        detail = f"Method '{request.method}' has no tuning. Leave it out, or use method 'gf'."
        raise InputError("unsupported_option", detail, "tuning")
    options = Options(
        request.method,
        request.confidence_level,
        request.interval,
        Tuning(**request.tuning.model_dump()) if request.tuning else Tuning(),
        request.hypothesis.nulls if request.hypothesis else {},
        request.hypothesis.alternative if request.hypothesis else "two-sided",
        request.goodness_of_fit,
        request.classical,
        request.replicates or DEFAULT_REPLICATES,
        seed_of(request.seed),
        settings.max_work_seconds / work.CLONE,
    )
    if options.bootstraps or request.replicates:
        check_replicates(settings, options.replicates)
    return options
