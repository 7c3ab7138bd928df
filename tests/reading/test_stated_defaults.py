"""A value in a file wins over an option, even if it is the default."""

import json

import pytest

import mutrate

SHEET = "strain,count,dilution\nWT,1,1\nWT,4,1\nWT,0,1\nmutS,30,100\nmutS,41,100\nmutS,52,100\n"
PLATES = {"volume": 0.1, "dilution": 10}
FRACTIONS = [0.1, 0.001]


def test_a_dilution_of_1_wins_over_the_option(client):
    options = {"culture_volume": 1, "selective": json.dumps(PLATES)}
    samples = client.post("/estimate/file", content=SHEET, params=options).json()["samples"]
    assert [own["assumptions"]["plating_efficiency"] for own in samples] == pytest.approx(FRACTIONS)
    assert "unused_option" in [warning["code"] for warning in samples[0]["warnings"]]


def test_a_dilution_of_1_that_was_read_wins_in_a_later_batch(tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text(SHEET)
    samples = mutrate.read(path, culture_volume=1, selective={"volume": 0.1}).samples
    results = mutrate.batch(samples, selective=PLATES).samples
    assert [own.assumptions.plating_efficiency for own in results] == pytest.approx(FRACTIONS)
