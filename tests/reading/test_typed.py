"""Numbers as they are typed into a field."""

import pytest

from mutrate.reading import typed


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2×10^8", 2e8),
        ("2 x 10⁸", 2e8),
        ("2×10⁻⁸", 2e-8),
        ("10^8", 1e8),
        ("1/10", 0.1),
        ("1 : 100", 0.01),
        ("1/1,000", 0.001),
        ("1/1.6", 0.625),
        ("0,1", 0.1),
        ("10%", 0.1),
        ("1.125", 1.125),
        ("０.５", 0.5),
    ],
)
def test_number(text, value):
    assert typed.number(text) == value


@pytest.mark.parametrize(
    ("text", "value"), [("1,200", 1200), ("200 000 000", 2e8), ("2.000.000", 2e6), ("1,5e8", 1.5e8)]
)
def test_large_number_has_thousands(text, value):
    assert typed.number(text, large=True) == value


@pytest.mark.parametrize(
    ("text", "factor"),
    [("1:100", 100), ("1/100", 100), ("10^-5", 1e5), ("1e5", 1e5), ("neat", 1), ("0,1", 0.1)],
)
def test_dilution(text, factor):
    assert typed.dilution(text) == factor


@pytest.mark.parametrize(
    ("text", "volume"),
    [
        ("100 µl", (100, 1e-3)),
        ("1,000ul", (1000, 1e-3)),
        ("1.000 mL", (1, 1)),
        ("0,1", (0.1, None)),
        ("0,125", (0.125, None)),
    ],
)
def test_volume(text, volume):
    assert typed.volume(text) == volume


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        ("1,200 1,150", [1200, 1150]),
        ("1,200, 1,150", [1200, 1150]),
        ("176,191,183", [176, 191, 183]),
        ("176 191 183", [176, 191, 183]),
        ("176, 191; 183,", [176, 191, 183]),
        ("176\t191\n183", [176, 191, 183]),
        ("95,102", [95, 102]),
        ("1,200", [1200]),
        ("176,5 180,5", [176.5, 180.5]),
        ("176,NA,183", [176, None, 183]),
        ("176 x 183", [176, None, 183]),
        ("1.2 x 10^3 1150", [1200, 1150]),
        ("8; 120", [8, 120]),
        ("176.5", [176.5]),
    ],
)
def test_plate_counts(text, counts):
    assert typed.plate_counts(text) == counts


@pytest.mark.parametrize(
    ("parse", "text", "advice"),
    [
        (typed.plate_counts, "1 200 1 150", "as in 1200 1150"),
        (typed.plate_counts, "1,200,1,150", "as in 1200 1150"),
        (typed.plate_counts, "176,191 183", "as in 1200 1150"),
        (typed.plate_counts, "12,150", "one number or two plates"),
        (typed.plate_counts, "45,52", "one number or two plates"),
        (typed.plate_counts, "1.200 1.150", "Write 1200 or 1.2"),
        (typed.plate_counts, "176 many", "NA for a lost plate"),
        (typed.volume, "1,000", "Write 1000 or 1"),
        (typed.volume, "100 g", "100 µl"),
        (typed.dilution, "1:1.500", "1:100"),
        (typed.number, "1/0", "divides by zero"),
        (typed.number, "1e999", "too large"),
        (typed.number, "3:4", "not a number"),
        (typed.number, "about 3", "2×10^8"),
    ],
)
def test_what_is_unclear_is_refused_with_how_to_write_it(parse, text, advice):
    with pytest.raises(ValueError, match="“") as refusal:
        parse(text)
    assert advice in str(refusal.value)
