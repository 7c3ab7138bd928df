"""Simulated experiments, for the tests of tables, paragraphs and figures."""

import csv
import io
from itertools import product

import numpy as np

from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures

FINAL_CELLS = 2e8


def assay(labels, alpha, rng, n=16, rho=1.0):
    counts = sample_cultures(Model(alpha=alpha, rho=rho), n, rng)
    return {
        "name": " / ".join(labels.values()),
        "labels": labels,
        "counts": [int(count) for count in counts],
        "final_cells": FINAL_CELLS,
    }


def two_drugs(seed=1):
    """The mutator is 20-fold on rif and 4-fold on nal, on each of three days."""
    rng = np.random.default_rng(seed)
    alphas = {("WT", "rif"): 2, ("WT", "nal"): 6, ("mutS", "rif"): 40, ("mutS", "nal"): 24}
    return [
        assay({"strain": strain, "drug": drug, "day": day}, alphas[strain, drug], rng)
        for (strain, drug), day in product(alphas, "123")
    ]


def duplicates(*, nested, seed=1):
    """Two strains, with two assays on each of three days, which are their own if `nested`."""
    rng = np.random.default_rng(seed)
    days = {"WT": "123", "mutS": "456" if nested else "123"}
    samples = []
    for strain, alpha in ("WT", 4), ("mutS", 30):
        for day in days[strain]:
            alpha_that_day = alpha * np.exp(rng.normal(0, 0.2))
            for run in "ab":
                labels = {"strain": strain, "day": day, "run": run}
                samples.append(assay(labels, alpha_that_day, rng))
    return samples


def doses(slopes, seed=1):
    """Each strain's log rate has its slope in the dose. With a slope of None, doses give zeros."""
    rng = np.random.default_rng(seed)
    samples = []
    for (strain, slope), dose, day in product(slopes.items(), (0, 1, 2), "123"):
        labels = {"strain": strain, "dose": str(dose), "day": day}
        samples.append(assay(labels, 5 * np.exp((slope or 0) * dose), rng))
        if slope is None and dose:
            samples[-1]["counts"] = [0] * 16
    return samples


def as_csv(samples):
    """Return the samples as a sheet with a row for each culture."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*samples[0]["labels"], "count", "final_cells"])
    for sample in samples:
        for count in sample["counts"]:
            writer.writerow([*sample["labels"].values(), count, sample["final_cells"]])
    return text.getvalue()
