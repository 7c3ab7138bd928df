"""A titre for each culture is weighed against the mean, and every route uses the weighted sizes."""

import numpy as np
import pytest

import mutrate
from mutrate.library import plotting
from mutrate.schemas import batch, estimate, experiment, models, plots
from mutrate.services import batch as batch_service
from mutrate.services import compare, drawing, plot_jobs
from mutrate.services import estimate as estimate_service
from mutrate.services import experiment as experiment_service
from mutrate.services import models as models_service
from mutrate.settings import Settings
from mutrate.stats.fitting import titre_weight
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures

FRACTION = 1e-6


def assay(seed, size_sd=0.3, pipetting_sd=0.3, n=24, alpha=50):
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(0, size_sd, n)
    titres = rng.poisson(200 * sizes * rng.lognormal(0, pipetting_sd, n))
    return {
        "counts": sample_cultures(Model(alpha), n, rng, sizes).astype(int).tolist(),
        "titre": {"counts": titres.tolist(), "fraction": FRACTION, "per_culture": True},
    }


def sizes_at(weight, fields):
    own = np.array(fields["titre"]["counts"]) / FRACTION
    return (own.mean() + weight * (own - own.mean())).tolist()


def as_numbers(fields, **options):
    """Return the assay with its weighted sizes given outright."""
    used = mutrate.estimate(**fields, **options).assumptions
    return {"counts": fields["counts"], "final_cells": used.final_cells}


@pytest.mark.parametrize("options", [{}, {"rho": "estimate"}, {"censored_at": 300}])
def test_the_weight_has_the_highest_likelihood(options):
    fields = assay(1)
    result = mutrate.estimate(**fields, **options)

    def height(weight):
        sizes = sizes_at(weight, fields)
        return mutrate.estimate(fields["counts"], final_cells=sizes, **options).log_likelihood

    assert 0 < result.titre_weight < 1
    assert result.log_likelihood == pytest.approx(height(result.titre_weight))
    assert result.log_likelihood > max(map(height, np.linspace(0, 1, 11))) - 0.005
    assert result.assumptions.final_cells == pytest.approx(sizes_at(result.titre_weight, fields))


def test_the_weight_tells_pipetting_from_unequal_cultures():
    assert mutrate.estimate(**assay(2, size_sd=0, n=96)).titre_weight < 0.2
    assert mutrate.estimate(**assay(2, size_sd=0.5, pipetting_sd=0, n=96)).titre_weight > 0.8


def test_the_spread_that_is_not_the_cultures_is_an_error_of_the_mean():
    fields = assay(1)
    result = mutrate.estimate(**fields)
    variance = (1 - result.titre_weight) * np.var(sizes_at(1, fields), ddof=1) / 24
    assert result.assumptions.final_cells_se == pytest.approx(variance**0.5)


def test_the_weight_is_reported():
    result = mutrate.estimate(**assay(1))
    weight = f"{result.titre_weight:g}"
    assert f"mean + {weight} ×" in result.assumptions.working[-1]
    assert f"({weight} on its own titre)" in result.methods
    assert result.to_pandas()["titre_weight"].tolist() == [result.titre_weight]


def test_numbers_are_exact_and_equal_titres_need_no_weight():
    fields = assay(1)
    exact = mutrate.estimate(fields["counts"], final_cells=sizes_at(1, fields))
    assert exact.titre_weight is None
    assert exact.assumptions.final_cells == sizes_at(1, fields)
    equal = fields["titre"] | {"counts": [200] * 24}
    assert mutrate.estimate(fields["counts"], titre=equal).titre_weight is None


def test_zeros_and_crowded_plates_take_the_mean():
    zeros = assay(1) | {"counts": [0] * 24}
    crowded = assay(1) | {"censored_at": 1}
    result = mutrate.batch({"zeros": zeros, "crowded": crowded}).samples
    assert result[0].titre_weight == 0
    assert "cannot tell" in result[0].assumptions.working[-1]
    assert result[1].titre_weight == 0
    assert result[1].mutation_rate.ci_low > 0


def test_every_analysis_uses_the_weighted_sizes():
    titred = {name: assay(seed, n=12, alpha=8) for name, seed in (("a", 3), ("b", 7))}
    exact = {name: as_numbers(fields) for name, fields in titred.items()}
    assert all(sample.titre_weight < 1 for sample in mutrate.batch(titred).samples)

    def numbers(samples):
        labelled = [own | {"name": name, "labels": {"s": name}} for name, own in samples.items()]
        return [
            mutrate.estimate(**samples["a"], interval="bootstrap", seed=1).alpha.ci_high,
            mutrate.compare(samples).pairs[0].fold_change.value,
            mutrate.experiment(labelled, "s", assay_sd=0.1).pairs[0].fold_change.value,
            *(model.log_likelihood or 0 for model in mutrate.models(samples).models),
        ]

    assert numbers(titred) == pytest.approx(numbers(exact), rel=1e-4)


def test_a_scan_and_a_shared_parameter_use_the_weight_with_that_parameter_free():
    fields = assay(3, n=12, alpha=8)
    exact = as_numbers(fields, delta="estimate")
    rows = [mutrate.scan(**own, deltas=[0, 0.2]).rows for own in (fields, exact)]
    assert rows[0] == rows[1]
    exact = as_numbers(fields, rho="estimate")
    shared = [mutrate.batch({"a": own}, shared="rho").shared for own in (fields, exact)]
    assert shared[0] == shared[1]


def test_figures_draw_the_weighted_sizes(monkeypatch):
    fields = assay(1)
    result = mutrate.estimate(**fields)
    drawn = []
    draw = drawing.fit

    def spy(answer, options, sample):
        drawn.append(sample.cultures.final_cells.tolist())
        return draw(answer, options, sample)

    monkeypatch.setattr(drawing, "fit", spy)
    plot_jobs.fit(plots.EstimatePlot(**fields), Settings()).run()
    plotting.plot(result, "fit")
    assert drawn == [result.assumptions.final_cells] * 2


def test_two_markers_of_the_same_cultures_share_their_titre():
    first = assay(1)
    second = assay(4) | {"titre": first["titre"]}
    result = mutrate.compare({"a": first, "b": second})
    assert result.samples[0].titre_weight != result.samples[1].titre_weight
    assert result.shared_titres == [["a", "b"]]


ONE = assay(1)
TWO = {"samples": [ONE | {"name": name, "labels": {"s": name}} for name in "ab"]}


@pytest.mark.parametrize(
    ("service", "request_"),
    [
        (estimate_service.estimate, estimate.EstimateRequest(**ONE)),
        (estimate_service.scan, estimate.ScanRequest(**ONE)),
        (batch_service.batch, batch.BatchRequest(**TWO, shared=["rho"])),
        (compare.compare, batch.CompareRequest(**TWO, expressions={"x": "{a}/{b}"})),
        (experiment_service.experiment, experiment.ExperimentRequest(**TWO, by=["s"])),
        (models_service.models, models.ModelsRequest(**TWO)),
        (plot_jobs.fit, plots.EstimatePlot(**ONE)),
        (plot_jobs.profile, plots.EstimatePlot(**ONE)),
        (plot_jobs.models, plots.ModelsPlot(**TWO)),
    ],
)
def test_no_weight_is_fitted_before_the_job_runs(service, request_, monkeypatch):
    fitted = []
    monkeypatch.setattr(titre_weight, "fit", fitted.append)
    service(request_, Settings())
    assert not fitted


@pytest.mark.parametrize("plates_of_a_culture", [1, 2])
def test_a_files_titres_are_weighed_as_those_of_json(plates_of_a_culture, tmp_path):
    fields = assay(1)
    lines = ["culture,count,titre"]
    for culture, titre in enumerate(fields["titre"]["counts"]):
        parts = np.array_split(np.ones(fields["counts"][culture], int), plates_of_a_culture)
        lines += [f"{culture},{part.sum()},{titre}" for part in parts]
    path = tmp_path / "assay.csv"
    path.write_text("\n".join(lines))
    samples = mutrate.read(
        path,
        column_roles={"culture": "culture", "titre": "titre"},
        titre={"fraction": FRACTION},
        plating_efficiency=1 / plates_of_a_culture,
    )
    (sample,) = mutrate.batch(samples).samples
    expected = mutrate.estimate(**fields)
    assert sample.titre_weight == expected.titre_weight
    assert sample.mutation_rate == expected.mutation_rate
