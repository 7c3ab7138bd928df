import json

import pytest

from benchmarks.paper import BOE, DELTAS
from tests.support import WORKLOADS, codes


def test_reference_fits(shared, published, post):
    rows = json.loads((shared / "reference" / "fits.json").read_text())
    assert len(rows) > 30
    for row in rows:
        answer = post("/estimate", (published | WORKLOADS)[row["sample"]] | row["options"])
        for name, expected in row["expected"].items():
            assert {part: answer[name][part] for part in expected} == pytest.approx(
                expected, rel=1e-4, abs=0
            ), row


@pytest.mark.parametrize(
    ("name", "expected"),  # by direct maximisation, from the project's reference values
    [("jackpot", (21.81643, 18.08974, 25.73704)), ("large", (1979.617, 1851.518, 2099.246))],
)
def test_samples_that_other_tools_find_hard(post, name, expected):
    alpha = post("/estimate", WORKLOADS[name])["alpha"]
    assert (alpha["value"], alpha["ci_low"], alpha["ci_high"]) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("method", ["ml", "gf", "gf_inverse"])
def test_boe_does_not_identify_delta(published, post, method):
    answer = post(
        "/estimate", published["boe"] | {"method": method, "rho": "estimate", "delta": "estimate"}
    )
    assert answer["delta"]["ci_low"] == 0
    assert 0.40 < answer["delta"]["ci_high"] < 0.5
    assert "delta_not_identified" in codes(answer)


def test_boe_scan_gives_the_papers_table(published, post):
    answer = post(
        "/estimate/scan", published["boe"] | {"method": "gf", "rho": "estimate", "deltas": DELTAS}
    )
    alphas, rhos, pgf_distances, cdf_distances = (
        [float(each) for each in row.split()] for row in BOE.values()
    )
    rows = answer["rows"]
    assert [row["alpha"] for row in rows] == pytest.approx(alphas, abs=0.01)
    assert [row["rho"] for row in rows] == pytest.approx(rhos, abs=0.01)
    # The paper has two cultures fewer and does not give its grid of z, so distances agree in size.
    assert [1000 * row["pgf_distance"] for row in rows] == pytest.approx(pgf_distances, rel=0.5)
    assert [1000 * row["cdf_distance"] for row in rows] == pytest.approx(cdf_distances, rel=0.15)
    best = answer["best"]["delta"]["value"]
    assert best not in DELTAS
    at_best = post(
        "/estimate/scan", published["boe"] | {"method": "gf", "rho": "estimate", "deltas": [best]}
    )
    assert at_best["rows"][0]["pgf_distance"] < min(row["pgf_distance"] for row in rows)
