"""From an answer to its figure. Importing this module loads Matplotlib."""

from mutrate.errors import InputError
from mutrate.plots import distribution as law_plot
from mutrate.plots import fit as fit_plot
from mutrate.plots import forest
from mutrate.plots import profile as profile_plot
from mutrate.plots import rates as rates_plot
from mutrate.plots import scan as scan_plot
from mutrate.plots.canvas import Picture
from mutrate.schemas.batch import BatchAnswer, FailedSample
from mutrate.schemas.estimate import EstimateAnswer
from mutrate.schemas.plots import FigureOptions
from mutrate.stats.fitting.ml import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import curves
from mutrate.stats.inference.intervals import normal_quantile

scan, distribution, experiment = scan_plot.draw, law_plot.draw, forest.draw


def fit(sample: Sample, answer: EstimateAnswer, options: FigureOptions) -> Picture:
    model = sample.model(answer.alpha.value or 0, answer.rho.value or 1, answer.delta.value or 0)
    return fit_plot.draw(curves.tails(sample, model), answer, options)


def profile(sample: Sample, answer: EstimateAnswer, options: FigureOptions) -> Picture:
    maximum, level = MaximumLikelihood(sample), answer.confidence_level
    if sample.rho is None and not sample.all_zero:
        return profile_plot.draw_region(curves.region(maximum, level), answer, options)
    return profile_plot.draw_curve(curves.profile(maximum, normal_quantile(level)), answer, options)


def rates(answer: BatchAnswer, options: FigureOptions) -> Picture:
    errors = [sample.error for sample in answer.samples if isinstance(sample, FailedSample)]
    if len(errors) == len(answer.samples):
        detail = f"No sample has an estimate to draw. {errors[0].detail}"
        raise InputError(errors[0].code, detail, "samples")
    return rates_plot.draw(answer, options)
