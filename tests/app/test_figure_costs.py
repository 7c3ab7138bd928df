"""The cost of a figure or a workbook counts towards the choice of its pool."""

import pytest

from app.plumbing.running import POOLS
from mutrate.schemas.analysis import Analysis
from mutrate.services import rendering, saved_figure
from mutrate.services.plot_jobs import FIGURES
from mutrate.services.routes import ROUTES
from mutrate.settings import Settings

MEDIUM_SECONDS = POOLS["medium"][0]
UPRIGHT = {"orientation": "vertical", "p_values": True}


def assays(n_strains, n_days=1, **fields):
    samples = [
        {"name": f"{strain}/{day}", "labels": {"Strain": str(strain)}, "counts": [0, 3, 1, 9]}
        for strain in range(n_strains)
        for day in range(n_days)
    ]
    return {"samples": [sample | fields for sample in samples], "final_cells": 1e8}


def seconds(path, body, format="json"):
    route = (ROUTES | FIGURES)[path]
    request = route.request.model_validate(body)
    job = route.service(request, Settings())
    return rendering.rendered(job, request, format, Settings()).seconds


def test_upright_rows_with_p_values_cost_twice_as_much_to_draw():
    body = assays(300) | {"reference": "0/0"}
    fitting = seconds("/compare", body)
    plain = seconds("/plot/rates", body) - fitting
    assert seconds("/plot/rates", body | UPRIGHT) - fitting >= 2 * plain


def test_a_workbooks_figure_is_costed_by_its_groups_and_options():
    def drawing(n_strains, n_days, figure):
        request = assays(n_strains, n_days) | {"by": ["strain"]}
        return saved_figure.seconds(Analysis(route="/experiment", request=request, figure=figure))

    assert drawing(2, 50, {}) == drawing(2, 2, {}) < drawing(50, 2, {}) < drawing(50, 2, UPRIGHT)


@pytest.mark.parametrize(
    ("path", "small", "large", "format"),
    [
        ("/simulate", {"alpha": 1, "n": 100}, {"alpha": 1, "n": 500_000}, "xlsx"),
        ("/plot/models", assays(1), assays(50), "json"),
        ("/distribution", {"alpha": 1, "k_max": 100}, {"alpha": 1, "k_max": 50_000}, "xlsx"),
        (
            "/plot/classes",
            assays(2, classes={"a": 3, "b": 4}),
            assays(16, classes={f"kind {number}": 1 for number in range(36)}),
            "json",
        ),
    ],
)
def test_small_work_does_not_share_a_pool_with_large(path, small, large, format):
    assert seconds(path, small, format) <= MEDIUM_SECONDS < seconds(path, large, format)
