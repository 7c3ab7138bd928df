"""The strategies that the tests of valid requests and of arbitrary input share."""

import csv
import io

from hypothesis import strategies as st


def powers_of_ten(lowest, highest):
    """Return a strategy for numbers spread evenly over the decades between two exponents."""
    return st.floats(lowest, highest).map(lambda exponent: 10**exponent)


def delimited(rows, delimiter=","):
    """Return the bytes of a text file that holds these rows."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode()


def named(samples):
    """Return the samples, each with its index as its name."""
    return [sample | {"name": str(index)} for index, sample in enumerate(samples)]


@st.composite
def with_ranges(draw, samples):
    """Return such a sample, or one in which some counts are the lower ends of ranges."""
    sample = draw(samples)
    if draw(st.booleans()):
        return sample
    widths = [draw(st.none() | ANY_COUNT) for _ in sample["counts"]]
    upper_ends = [
        None if width is None else min(count + width, 10**15)
        for count, width in zip(sample["counts"], widths, strict=True)
    ]
    return sample | {"counts_high": upper_ends}


# These span all that the schema accepts.
ANY_COUNT = st.one_of(st.integers(0, 5), st.integers(0, 300), powers_of_ten(0, 15).map(int))
ANY_TALLY = st.dictionaries(
    st.sampled_from(["GC", "gc", "AT", "indel"]),
    st.integers(0, 3) | powers_of_ten(0, 9).map(int),
    min_size=1,
)
ANY_SHAPE_FIELDS = {
    "rho": powers_of_ten(-2, 1.3),
    "delta": st.floats(0, 0.4999),
    "plating_efficiency": powers_of_ten(-9, 0),
    "cv": st.floats(0, 10),
}
ANY_SHAPE = st.fixed_dictionaries({}, optional=ANY_SHAPE_FIELDS)
ANY_MODEL = st.fixed_dictionaries({"alpha": powers_of_ten(-12, 9)}, optional=ANY_SHAPE_FIELDS)
