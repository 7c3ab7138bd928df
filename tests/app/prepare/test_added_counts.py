"""A column that is called counts joins the samples that were shown."""

import pytest


def names(prepare, content, roles):
    answer = prepare(content, reading={"column_roles": roles})
    return [sample["name"] for sample in answer["samples"]]


@pytest.mark.parametrize(
    ("roles", "expected"),
    [
        ({}, ["wt", "mutS"]),
        ({"Mean": "count"}, ["wt", "mutS", "Mean"]),
        ({"mutS": "count"}, ["wt", "mutS"]),
        ({"wt": "ignore", "Mean": "count"}, ["mutS", "Mean"]),
    ],
)
def test_counts_join_a_column_per_sample(prepare, roles, expected):
    assert names(prepare, "wt,mutS,Mean\n3,40,5\n0,55,1\n7,31,8\n2,90,0\n", roles) == expected


def test_counts_that_answer_a_question_are_the_only_ones(prepare):
    content = "rif,lb,other\n3,120,5\n0,131,1\n7,118,8\n2,125,0\n"
    assert names(prepare, content, {}) == []
    assert names(prepare, content, {"rif": "count", "lb": "ignore"}) == ["sample"]
