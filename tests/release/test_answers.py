"""Whatever a release answered is still answered, and whatever it saved is still read."""

import json
from functools import cache
from pathlib import Path

import pytest

from tests.release.corrections import CORRECTIONS, breaches, corrected_paths
from tests.release.differences import differences
from tests.release.over_http import read_by_mapping
from tests.release.record import CASES

# The fields that depend on the random draws of a seeded case.
DRAWN = {"counts", "count", "bias", "rmse", "coverage", "ci_low", "ci_high", "goodness_of_fit"}


def recorded(file_name):
    """Return the entries of each release's file of this name, by release and case."""
    return {
        (path.parent.name, case): entry
        for path in sorted(Path(__file__).parent.glob(f"*/{file_name}"))
        for case, entry in json.loads(path.read_text()).items()
    }


ANSWERS = recorded("answers.json")
MAPPINGS = recorded("mappings.json")


@cache  # several releases hold the same case
def todays_answer(case):
    return CASES[case]()


def mapping_case(name):
    """Return the name by which a correction refers to a saved mapping."""
    return f"saved mapping, {name}"


def hold(release, case, old, new):
    free = DRAWN if case.startswith("seeded") else set()
    lines = breaches(differences(old, new, free), corrected_paths(release, case))
    assert not lines, "\n".join([f"Release {release}, case '{case}':", *lines])


@pytest.mark.parametrize(("release", "case"), sorted(ANSWERS, key=lambda key: key[::-1]))
def test_a_release_is_still_answered(release, case):
    hold(release, case, ANSWERS[release, case], todays_answer(case))


@pytest.mark.parametrize(("release", "name"), MAPPINGS)
def test_a_saved_mapping_gives_the_same_samples(release, name):
    saved = MAPPINGS[release, name]
    hold(release, mapping_case(name), saved["samples"], read_by_mapping(name, saved["mapping"]))


def test_each_correction_is_of_a_recorded_case_and_gives_its_reason():
    known = {*ANSWERS, *((release, mapping_case(name)) for release, name in MAPPINGS)}
    faulty = [
        correction
        for correction in CORRECTIONS
        if (correction.release, correction.case) not in known
        or not correction.paths
        or not correction.reason.strip()
    ]
    assert faulty == []
