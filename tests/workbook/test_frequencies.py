"""One row of Plates can stand for many cultures."""

import pytest

import mutrate
from tests.workbook.books import PLAIN, Book, opened, written


def with_frequency(frequency, *, culture=None):
    book = Book(written(PLAIN))
    book.cell("Plates", "frequency", count=6).value = frequency
    book.cell("Plates", "culture", count=6).value = culture
    return book.content


@pytest.mark.parametrize(
    ("frequency", "counts"), [(3, [1, 0, 6, 6, 6]), ("1", [1, 0, 6]), (0, [1, 0])]
)
def test_it_gives_so_many_cultures_also_when_it_is_saved_again(frequency, counts):
    analysis = opened(with_frequency(frequency))
    assert analysis.request["samples"][0]["counts"] == counts
    assert analysis.warnings == []
    assert opened(written(analysis.request, record=analysis.record)).request == analysis.request


@pytest.mark.parametrize("frequency", [-1, 2.5, "12/96", "24/12", "many"])
def test_it_is_a_whole_number(frequency):
    with pytest.raises(mutrate.InputError, match="Write how many cultures"):
        opened(with_frequency(frequency))


def test_several_cultures_cannot_have_one_number():
    with pytest.raises(mutrate.InputError, match="numbers one culture"):
        opened(with_frequency(2, culture=3))


def test_a_huge_frequency_is_refused_before_it_is_spelt_out():
    with pytest.raises(mutrate.LimitError, match="cultures in all"):
        opened(with_frequency(10**12))
