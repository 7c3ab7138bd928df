"""Whatever a release answered is still answered, and whatever it saved is still read."""

import json
import re
from functools import cache
from pathlib import Path
from unittest import mock

import pytest

from tests.release import cases
from tests.release.corrections import CORRECTIONS, REFUSALS, breaches, corrected_paths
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


REFUSED = {case: refusal for refusal in REFUSALS for case in refusal.cases}


def without_option(case, name):
    """Return a context in which this upload or command lacks one of its options."""
    if case in cases.COMMANDS:
        line = re.sub(rf" --{name} \S+", "", cases.COMMANDS[case])
        return mock.patch.dict(cases.COMMANDS, {case: line})
    route, files, options = cases.UPLOADS[case]
    others = {option: value for option, value in options.items() if option != name}
    return mock.patch.dict(cases.UPLOADS, {case: (route, files, others)})


@cache  # several releases hold the same case
def todays_answer(case):
    if case not in REFUSED:
        return CASES[case]()
    with without_option(case, REFUSED[case].dropped_option):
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


@pytest.mark.parametrize("case", REFUSED)
def test_a_request_that_was_answered_wrongly_is_refused(case):
    answer = CASES[case]()
    if case in cases.COMMANDS:
        assert answer["status"] == 1
    else:
        assert (answer["status"], answer["body"]["code"]) == (422, REFUSED[case].code)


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
