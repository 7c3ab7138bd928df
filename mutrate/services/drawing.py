"""From an answer to its figure. Importing this module loads Matplotlib.

There is one function for each kind of figure, and it has that figure's name. It refuses options
that do not suit the answer, computes any curve that the answer lacks, and calls on `plots`.
"""

import warnings
from dataclasses import replace

from mutrate.errors import InputError
from mutrate.plots import distribution as distribution_plot
from mutrate.plots import fit as fit_plot
from mutrate.plots import forest as forest_plot
from mutrate.plots import models as models_plot
from mutrate.plots import plan as plan_plot
from mutrate.plots import profile as profile_plot
from mutrate.plots import rates as rates_plot
from mutrate.plots import rows
from mutrate.plots import scan as scan_plot
from mutrate.plots import spectra as spectra_plot
from mutrate.plots import trend as trend_plot
from mutrate.plots.canvas import Picture
from mutrate.schemas.batch import BatchAnswer, FailedSample
from mutrate.schemas.distribution import DistributionAnswer
from mutrate.schemas.estimate import EstimateAnswer, Quantity, ScanAnswer
from mutrate.schemas.experiment import Covariate, ExperimentAnswer
from mutrate.schemas.models import ModelsAnswer
from mutrate.schemas.plan import PlanAnswer
from mutrate.schemas.plots import (
    DistributionPlot,
    ExperimentFigureOptions,
    FigureOptions,
    GroupsFigureOptions,
    RatesFigureOptions,
)
from mutrate.schemas.spectra import HasSpectra, spectra_of
from mutrate.services import figure_checks, labels
from mutrate.stats.fitting import maximum_likelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import likelihood_curves, survival
from mutrate.stats.inference.intervals import normal_quantile
from mutrate.stats.inference.options import Options
from mutrate.stats.model.parameters import Model
from mutrate.stats.profiles.of_fit import FitProfiles


def _fitted_model(sample: Sample, alpha: Quantity, nuisance: dict[str, Quantity]) -> Model:
    """Return the sample's model at an answer's estimates, or at α's bound if it has no value."""
    values = {
        name: quantity.value for name, quantity in nuisance.items() if quantity.value is not None
    }
    return sample.family.model(alpha.value or alpha.ci_low or 0, **values)


def fit(answer: EstimateAnswer, options: FigureOptions, sample: Sample) -> Picture:
    """Return the figure of the sample's observed upper tail against the fitted one."""
    if sample.cultures.all_censored:  # its bound is for the values that the fit holds
        sample = sample.with_family(
            sample.family.holding_nuisance_as(maximum_likelihood.fit(sample).model)
        )
    model = _fitted_model(sample, answer.alpha, answer.shape)
    return fit_plot.draw(survival.tails(sample.cultures, model), answer, options)


def profile(answer: EstimateAnswer, options: FigureOptions, sample: Sample) -> Picture:
    """Return the figure of the profile likelihood, or of the joint region if ρ is estimated."""
    if answer.assumptions.shared:
        detail = "This figure is of one sample on its own. Leave shared out."
        raise InputError("unsupported_option", detail, "shared")
    profiles = FitProfiles.of_sample(sample)
    factor = Options(interval=answer.interval).bartlett_factor(sample)
    if "rho" in sample.family.nuisance_names and not profiles.fit.flat_side:
        region = likelihood_curves.region(profiles.fit, answer.confidence_level, factor)
        return profile_plot.draw_region(region, sample.rate_per_alpha or 1, answer, options)
    curve = likelihood_curves.profile(profiles, normal_quantile(answer.confidence_level), factor)
    return profile_plot.draw_curve(curve, answer, options)


def scan(answer: ScanAnswer, options: FigureOptions) -> Picture:
    """Return the figure of the estimates and their fit along the death probability δ."""
    return scan_plot.draw(answer, options)


def distribution(answer: DistributionAnswer, options: DistributionPlot) -> Picture:
    """Return the figure of a model's probabilities."""
    return distribution_plot.draw(answer, options)


def plan(answer: PlanAnswer, options: FigureOptions) -> Picture:
    """Return the figure of a plan's power, or its precision, over repeats and cultures."""
    return plan_plot.draw(answer, options)


def models(answer: ModelsAnswer, options: FigureOptions, samples: dict[str, Sample]) -> Picture:
    """Return the figure of the samples' pooled upper tail against those of the candidate models."""
    candidates = models_plot.models_to_draw(answer)
    # Every candidate that has a fit was fitted to the same samples.
    # One whose every count is censored fits them all alike, and has no α to draw.
    names = [estimate.name for estimate in candidates[0].samples]
    drawn = {name: samples[name] for name in names if not samples[name].cultures.all_censored}
    models_by_candidate: dict[str, list[Model]] = {}
    for candidate in candidates:
        sample_models = []
        for estimate in candidate.samples:
            if estimate.name not in drawn:
                continue
            model = _fitted_model(drawn[estimate.name], estimate.alpha, candidate.shared)
            if candidate.name == "constant_lifetimes":
                model = replace(model, lifetimes="constant")
            sample_models.append(model)
        models_by_candidate[candidate.name] = sample_models
    cultures = [sample.cultures for sample in drawn.values()]
    k, observed, fitted = survival.pooled_tails(cultures, models_by_candidate)
    return models_plot.draw(k, observed, fitted, answer, options)


def rates(answer: BatchAnswer, options: RatesFigureOptions) -> Picture:
    """Return the figure of each sample's rate with its confidence interval."""
    if isinstance(answer, ExperimentAnswer):
        reason = "are of an experiment's groups. Draw its figure 'experiment' for them."
        figure_checks.check_unused(options, ["p_values"], reason)
        if options.fold_changes:  # programs that were written for 0.2.0 may ask for them
            warnings.warn(f"fold_changes {reason}", stacklevel=3)
            options = options.model_copy(update={"fold_changes": False})
    figure_checks.check_comparisons(answer, options)
    samples = {sample.name: sample.labels for sample in answer.samples}
    figure_checks.check_labels(options.by or (), samples, "by")
    figure_checks.check_order(options, samples)
    figure_checks.check_colours(options, samples)
    shown_labels = [options.colour_by] if options.colour_by else []
    if options.by or getattr(answer, "within", None):  # rows are then shown by their labels
        shown_labels = [label for sample in answer.samples for label in sample.labels]
    figure_checks.check_italic(options, samples, shown_labels)
    failures = [sample.error for sample in answer.samples if isinstance(sample, FailedSample)]
    if len(failures) == len(answer.samples):
        detail = f"No sample has an estimate to draw. {failures[0].detail}"
        raise InputError(failures[0].code, detail, "samples")
    return rates_plot.draw(answer, options)


def classes(answer: HasSpectra, options: GroupsFigureOptions) -> Picture:
    """Return the figure of each kind of mutation's rate, in each sample or group that has them."""
    spectra = [spectrum for spectrum in spectra_of(answer) if spectrum.rates]
    if not spectra:
        detail = "No sample has rates by kind to draw. Those need classes and final_cells."
        raise InputError("invalid_input", detail, "classes")
    n_kinds = len(spectra_plot.kinds_of(spectra))
    if len(spectra) > spectra_plot.MOST_STRAINS or n_kinds > spectra_plot.MOST_KINDS:
        detail = (
            f"A figure of {n_kinds} kinds in {len(spectra)} samples or groups would not be legible."
            f" It holds {spectra_plot.MOST_KINDS} kinds in {spectra_plot.MOST_STRAINS}. Merge some"
            " kinds, or group repeated assays in an experiment."
        )
        raise InputError("too_many_to_plot", detail, "samples")
    strains = {spectrum.name: spectrum.labels for spectrum in spectra if spectrum.name}
    figure_checks.check_order(options, strains)
    figure_checks.check_italic(options, strains)
    return spectra_plot.draw(spectra, options, rows.references(answer))


def experiment(answer: ExperimentAnswer, options: ExperimentFigureOptions) -> Picture:
    """Return a forest plot of the groups' rates, or their trend along the covariate `against`."""
    groups = {group.name: group.labels for group in answer.groups}
    fitted_names = {name for group in answer.groups for name in group.samples}
    fitted = [sample for sample in answer.samples if sample.name in fitted_names]
    if options.against is None:
        figure_checks.check_comparisons(answer, options)
        figure_checks.check_order(options, groups)
        figure_checks.check_colours(options, {sample.name: sample.labels for sample in fitted})
        figure_checks.check_italic(options, groups, [options.colour_by or rows.OWN_NAME])
        return forest_plot.draw(answer, options)
    unused = ["order", "orientation", "colour_by", "p_values"]
    figure_checks.check_unused(options, unused, "does not apply to a figure against a covariate.")
    figure_checks.check_italic(options, groups)
    has_slope = any(slope.label == options.against for slope in answer.slopes)
    if options.fold_changes or not has_slope:
        detail = (
            "against must be one of covariates, with a slope; and it is drawn without fold_changes."
        )
        raise InputError("invalid_input", detail, "against")
    covariate = Covariate(label=options.against)
    covariate_values = {sample.name: labels.number(sample, covariate) for sample in fitted}
    return trend_plot.draw(answer, options.against, covariate_values, options)
