"""From an answer to its figure. Importing this module loads Matplotlib."""

from dataclasses import replace

from mutrate.errors import InputError, listed
from mutrate.plots import distribution as law_plot
from mutrate.plots import fit as fit_plot
from mutrate.plots import forest, trend
from mutrate.plots import models as models_plot
from mutrate.plots import profile as profile_plot
from mutrate.plots import rates as rates_plot
from mutrate.plots import scan as scan_plot
from mutrate.plots.canvas import Picture
from mutrate.schemas.batch import BatchAnswer, FailedSample
from mutrate.schemas.estimate import EstimateAnswer, Quantity
from mutrate.schemas.experiment import Covariate, ExperimentAnswer
from mutrate.schemas.models import ModelsAnswer
from mutrate.schemas.plots import ExperimentLook, FigureOptions, RatesLook, RowsLook
from mutrate.services import labels
from mutrate.stats.fitting.ml import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import curves
from mutrate.stats.inference.intervals import normal_quantile
from mutrate.stats.model.parameters import Model

scan, distribution = scan_plot.draw, law_plot.draw


def _model(sample: Sample, alpha: Quantity, shape: dict[str, Quantity]) -> Model:
    values = {name: each.value for name, each in shape.items() if each.value is not None}
    return sample.model(alpha.value or 0, **values)


def models(samples: dict[str, Sample], answer: ModelsAnswer, options: FigureOptions) -> Picture:
    fitted = [each for each in answer.models if each.samples]
    used = [samples[each.name] for each in fitted[0].samples]
    laws = {
        str(candidate.name): [
            replace(
                _model(sample, each.alpha, candidate.shared),
                lifetimes="constant"
                if candidate.name == "constant_lifetimes"
                else sample.lifetimes,
            )
            for sample, each in zip(used, candidate.samples, strict=True)
        ]
        for candidate in fitted
    }
    return models_plot.draw(*curves.pooled_tails(used, laws), answer, options)


def fit(sample: Sample, answer: EstimateAnswer, options: FigureOptions) -> Picture:
    model = _model(sample, answer.alpha, answer.shape)
    return fit_plot.draw(curves.tails(sample, model), answer, options)


def profile(sample: Sample, answer: EstimateAnswer, options: FigureOptions) -> Picture:
    if answer.assumptions.shared:
        detail = "This figure is of one sample on its own. Leave shared out."
        raise InputError("unsupported_option", detail, "shared")
    maximum, level = MaximumLikelihood(sample), answer.confidence_level
    if sample.rho is None and not maximum.empty:
        return profile_plot.draw_region(
            curves.region(maximum, level), sample.rate_per_alpha or 1, answer, options
        )
    return profile_plot.draw_curve(curves.profile(maximum, normal_quantile(level)), answer, options)


def _check_pairs(answer: BatchAnswer, options: RowsLook) -> None:
    if options.fold_changes and len({each.reference for each in getattr(answer, "pairs", ())}) != 1:
        detail = "fold_changes are drawn over one reference. Name a reference."
        raise InputError("invalid_input", detail, "reference")


def experiment(answer: ExperimentAnswer, options: ExperimentLook) -> Picture:
    _check_pairs(answer, options)
    if options.against is None:
        return forest.draw(answer, options)
    if options.fold_changes or all(each.label != options.against for each in answer.slopes):
        detail = (
            "against must be one of covariates, with a slope; and it is drawn without fold_changes."
        )
        raise InputError("invalid_input", detail, "against")
    used, covariate = (
        {name for each in answer.groups for name in each.samples},
        Covariate(label=options.against),
    )
    values = {
        each.name: labels.number(each, covariate) for each in answer.samples if each.name in used
    }
    return trend.draw(answer, options.against, values, options)


def rates(answer: BatchAnswer, options: RatesLook) -> Picture:
    _check_pairs(answer, options)
    known = {name for each in answer.samples for name in each.labels}
    if absent := [name for name in options.by or () if name not in known]:
        raise InputError("unknown_label", f"No sample has the label {listed(absent)}.", "by")
    errors = [sample.error for sample in answer.samples if isinstance(sample, FailedSample)]
    if len(errors) == len(answer.samples):
        detail = f"No sample has an estimate to draw. {errors[0].detail}"
        raise InputError(errors[0].code, detail, "samples")
    return rates_plot.draw(answer, options)
