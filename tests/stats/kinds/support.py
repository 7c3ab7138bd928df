"""Parts of an answer, as the tests of kinds compare them."""

import pytest


def triple(quantity):
    return [quantity.value, quantity.ci_low, quantity.ci_high]


def close_to(numbers, rel):
    """Return what equals these numbers within a tolerance, and None where they have it."""
    return [None if own is None else pytest.approx(own, rel=rel, abs=0) for own in numbers]


def codes(answer):
    return {warning.code for warning in answer.warnings}
