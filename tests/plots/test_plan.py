import pytest

import mutrate

PLAN = {"alpha": 2, "n": 24, "repeats": 3, "assay_sd": 0.3}


@pytest.mark.parametrize(
    ("aim", "drawn"), [({"fold_change": 2}, "power"), ({}, "precision")], ids=str
)
def test_the_figure_draws_the_plans_table(aim, drawn):
    plan = mutrate.plan(**PLAN, **aim)
    (axes,) = mutrate.plot(plan).axes
    points = {line.get_label(): dict(line.get_xydata().tolist()) for line in axes.lines}
    for n in 12, 24, 48:
        rows = [row for row in plan.table if row.n == n and row.repeats > 1]
        expected = {row.repeats: getattr(row, drawn) for row in rows}
        assert points[f"{n} cultures in each assay"] == expected
    assert points["This plan"] == {3: getattr(plan, drawn)}


@pytest.mark.parametrize(
    "size", [{"n": 1, "repeats": 1}, {"n": 5, "repeats": 500}, {"n": 2, "repeats": 2}], ids=str
)
@pytest.mark.parametrize("aim", [{"fold_change": 2}, {"alpha": 1e-4, "assay_sd": 10}], ids=str)
def test_the_route_draws_extreme_plans(client, size, aim):
    response = client.post("/plot/plan", json=PLAN | size | aim)
    assert response.status_code == 200
    assert b"Repeats of each strain" in response.content
