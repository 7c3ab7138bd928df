"""The methods paragraph says what was really done."""

import numpy as np

import mutrate
from tests import designs


def test_counts_cultures_assays_and_repeats():
    methods = mutrate.experiment(designs.duplicates(nested=False), "strain", block="day").methods
    assert "12 fluctuation assays of 16 cultures (192 cultures in all)" in methods
    assert "of one day counted as one repeat, which gave 3 repeats for each strain" in methods
    assert "a random effect of day" in methods
    assert "Knapp-Hartung method, and are approximate" in methods


def test_nested_days_are_not_called_a_random_effect():
    samples = designs.duplicates(nested=True)
    methods = mutrate.experiment(samples, "strain", block="day", assay_sd="per_group").methods
    assert "a random effect of day" not in methods
    assert "no term of its own" in methods
    assert "a standard deviation for each group" in methods
    assert "Satterthwaite" in methods


def test_says_what_was_left_out_and_why():
    samples = designs.duplicates(nested=False)
    samples[0]["counts"] = [1.5]
    del samples[2]["final_cells"]
    methods = mutrate.experiment(samples, "strain", exclude={"mutS / 1 / a": "Mould."}).methods
    assert "9 fluctuation assays" in methods
    assert "'mutS / 1 / a' was excluded (Mould)." in methods
    assert "gave no estimate: 'WT / 1 / a'." in methods
    assert "lack of final cell numbers: 'WT / 2 / a'." in methods


def test_gives_a_misfit_and_the_shared_value_that_mends_it():
    rng = np.random.default_rng(1)
    samples = [
        designs.assay({"strain": strain, "day": day}, 20, rng, n=24, rho=2)
        for strain in "AB"
        for day in "123"
    ]
    assert "rejected the model" in mutrate.experiment(samples, "strain").methods
    result = mutrate.experiment(samples, "strain", shared="rho")
    rho = result.shared["rho"]
    assert "rejected the model" not in result.methods
    expected = f"was {rho.value:.3g} (95% interval {rho.ci_low:.3g} to {rho.ci_high:.3g})"
    assert expected in result.methods


def test_a_comparison_gives_its_conditions_and_shared_titres():
    samples = [sample for sample in designs.two_drugs() if sample["labels"]["day"] == "1"]
    methods = mutrate.compare(samples, within="drug", final_cells_se=2e7).methods
    assert "within each drug" in methods
    assert "4 assays came from 1 shared titre" in methods
    assert "P-values for fold changes and interactions were adjusted" in methods
