"""Counts that are ranges: in one cell, in two columns, and as the dates made of them."""

import datetime
import io

import pytest
import xlsxwriter

from tests.reading.owner import answers
from tests.support import codes

BINNED = [0] * 3 + [1] * 2 + [(2, 5)] * 4 + [(6, 10)]


def cultures(request):
    """Return each culture's count, or the two ends of its range."""
    highs = request.get("counts_high") or [None] * len(request["counts"])
    return [
        low if high is None else (low, high)
        for low, high in zip(request["counts"], highs, strict=True)
    ]


@pytest.fixture
def ranges(read):
    return lambda text, **options: {
        name: cultures(own) for name, own in read(text, **options).items()
    }


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        *((text, (6, 10)) for text in ["6-10", "6–10", "6 - 10", "6 to 10", "'6-10"]),
        ("<5", (0, 4)),
        ("≤5", (0, 5)),
        ("<= 5", (0, 5)),
        ("<1", 0),
        ("7-7", 7),
        ("501-1 000", (501, 1000)),
    ],
)
@pytest.mark.parametrize("heading", ["", "count\n"])
def test_spellings(ranges, heading, text, meant):
    assert ranges(f"{heading}3\n{text}\n0\n1\n") == {"sample": [3, meant, 0, 1]}


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("6-10,3,0,11-20", {"sample": [(6, 10), 3, 0, (11, 20)]}),
        ("6-10\n3\n0\n11-20", {"sample": [(6, 10), 3, 0, (11, 20)]}),
        ("a,b\n0,11-20\n1,11-20\n3,21-50", {"a": [0, 1, 3], "b": [(11, 20), (11, 20), (21, 50)]}),
        ("strain,count\na,6 to 10\na,0 to 5", {"a": [(6, 10), (0, 5)]}),
        ("strain,plate,CFU\na,s,6-10\na,s,2", {"a": [(6, 10), 2]}),
        ("line,rif\n1-2,3\n1-2,6-10\n1-3,4\n1-3,9", {"1-2": [3, (6, 10)], "1-3": [4, 9]}),
        ("pair,rif\n1-2,3\n1-2,0\n3-4,4\n3-4,9", {"1-2": [3, 0], "3-4": [4, 9]}),
        ("age,rif\n0-10,3\n0-10,0\n11-20,4\n11-20,9", {"0-10": [3, 0], "11-20": [4, 9]}),
        ("Assay\nSet 2\n3\n0\n1", {"Set 2": [3, 0, 1]}),
        (
            "colonies,frequency\n0,2\n1-5,2\n6-10,2",
            {"sample": [0, 0, *[(1, 5)] * 2, *[(6, 10)] * 2]},
        ),
        ("1-2,1-3\n3,4\n0,9\n7,1", {"1-2": [3, 0, 7], "1-3": [4, 9, 1]}),
        ("batch,count\n2026-03,3\n2026-03,<5", {"2026-03": [3, (0, 4)]}),
        ("date,count\n2026-06-10,3\n2026-06-10,0", {"2026-06-10": [3, 0]}),
    ],
)
def test_ranges_are_told_from_names(ranges, text, meant):
    assert ranges(text) == meant


def test_a_range_that_could_be_a_title_is_warned_of(send, ranges):
    text = "6-10\n3\n0\n1\n"
    assert "range_taken_for_name" in codes(send(text))
    assert ranges(text, header_row=0) == {"sample": [(6, 10), 3, 0, 1]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("count\n1\n10-6\n3", "ends before it starts"),
        ("from,to\n0,0\n10,6\n1,1", "ends before it starts"),
        ("strain,0,1,2-5,6-10\nWT,21,12,9,4", "Turn the table"),
        ("low,0,6,1\nhigh,0,10,1", "Turn the table"),
        ("from,to\n,5\n6,10\n1,1", "needs the lower end"),
        ("from,to\n0,Inf\n6,10\n1,1", "says nothing"),
        ("plate,fraction,CFU\ns,1,2\nn,1e-6,100-200", "titre must be one number"),
        ("count,final cells\n1,100000-200000\n4,100000-200000", "final_cells must be one number"),
    ],
)
def test_refusals(send, text, cause):
    assert cause in send(text, 422)["detail"]


def test_more_than_starts_after_a_range_that_ends_there(read):
    request = read("count\n0\n21-50\n>50\n")["sample"]
    assert (request["counts"], request["censored_at"]) == ([0, 21, 51], 51)
    assert read("count\n0\n6-10\n>50\n")["sample"]["counts"] == [0, 6, 50]
    assert read("count\n0\n21-50\n51+\n")["sample"]["counts"] == [0, 21, 51]


def test_options_work_with_ranges(read):
    request = read("count\n51-100\n<50\n>100\n30", multiplied_by=10, cultures=5)["sample"]
    assert cultures(request) == [(6, 10), (0, 4), 11, 3, 0]
    assert (request["censored_at"], request["plating_efficiency"]) == (11, 0.1)
    request = read("count\n6-10\n9999\nTNTC", too_many=["9999"], censored_at=300)["sample"]
    assert (cultures(request), request["censored_at"]) == ([(6, 10), 300, 300], 300)


def test_plates_of_one_culture_add_their_ends(send):
    text = "culture,count\n1,6-10\n1,3\n2,11-20\n2,11-20\n3,0\n3,1\n"
    (sample,) = send(text, column_roles={"A": "culture"}, plating_efficiency=0.1)["samples"]
    assert cultures(sample["request"]) == [(9, 13), (22, 40), 1]
    assert "approximation" in sample["warnings"][0]["message"]


@pytest.mark.parametrize("headings", ["low,high", "from,to", "min,max", "count,count_high"])
def test_columns_of_ends(ranges, headings):
    text = f"{headings},cultures\n0,0,3\n1,,2\n2,5,4\n6,10,1\n"
    assert ranges(text) == {"sample": BINNED}
    assert ranges(f"{headings}\n6,10\n0,0\n6,10\n1,1\n") == {"sample": [(6, 10), 0, (6, 10), 1]}


def test_each_sample_may_have_its_own_ends(ranges):
    text = "a low,a high,b low,b high\n0,0,6,10\n6,10,11,20\n1,1,6,10\n"
    assert list(ranges(text).values()) == [[0, (6, 10), 1], [(6, 10), (11, 20), (6, 10)]]


def test_low_and_high_may_be_doses(send, ranges):
    text = "low,high\n1,14\n6,10\n3,40\n"
    problem = send(text, 422)
    assert ranges(text, **answers(problem, ["upper ends"], {})) == {
        "sample": [(1, 14), (6, 10), (3, 40)]
    }
    assert list(ranges(text, **answers(problem, ["is a sample"], {}))) == ["low", "high"]
    assert "ranges_not_read" in codes(send("low,high\n11,4\n6,1\n3,40\n"))


def test_a_blank_upper_end_on_the_highest_count_is_asked_about(send, read):
    text = "from,to,cultures\n0,,3\n1,5,2\n6,,1\n"
    problem = send(text, 422)
    assert read(text, **answers(problem, ["or more"], {}))["sample"]["censored_at"] == 6
    assert "censored_at" not in read(text, **answers(problem, ["is exact"], {}))["sample"]
    assert read(text.replace("6,,", "6,Inf,"))["sample"]["censored_at"] == 6
    assert cultures(read("counts,counts_high\n0,\n1,5\n9,\n")["sample"]) == [0, (1, 5), 9]


@pytest.mark.parametrize(
    ("text", "pick"),
    [
        ("0,3\n1,2\n2-5,4\n6-10,1\n", "range as written"),
        ("colonies,plates\n0,3\n1,2\n2-5,4\n6-10,1\n", "as written"),
        ("0,3\n1,2\n2,4\n6,1\n11,0\n", "lower end"),
        ("0,0,3\n1,1,2\n2,5,4\n6,10,1\n", "upper ends"),
        ("from,frequency\n0,3\n1,2\n2,4\n6,1\n11,0\n", "lower end"),
    ],
)
def test_frequency_tables_that_need_an_answer(send, ranges, text, pick):
    assert ranges(text, **answers(send(text, 422), [pick], {})) == {"sample": BINNED}


def test_a_lost_lower_end_does_not_widen_the_range_before_it(send):
    text = "count,frequency\n0,9\n1,4\n2,3\nNA,2\n11,1\n"
    assert "'NA' is not a number" in send(text, 422, counts_are="lower_ends")["detail"]


def test_a_column_of_frequencies_for_each_sample(send, ranges):
    text = "colonies,a,b\n0,3,0\n1,2,1\n2-5,4,0\n6-10,1,2\n"
    options = answers(send(text, 422), ["as written"], {})
    assert ranges(text, **options) == {"a": BINNED, "b": [1, (6, 10), (6, 10)]}


def test_a_mapping_of_exact_counts_reads_ranges(send, ranges):
    mapping = send("a,b\n1,2\n0,9\n4,4\n")["read"]["mapping"]
    assert ranges("a,b\n<5,6-10\n0,11-20\n", mapping=mapping) == {
        "a": [(0, 4), 0],
        "b": [(6, 10), (11, 20)],
    }


DATES = [
    "10-Jun",
    "Jun-10",
    "06-Oct",
    "6/10/2026",
    "10/06/26",
    "2026-06-10",
    "10. Jun",
    "10.06.2026",
]


@pytest.mark.parametrize("date", [*DATES, "46183"])
def test_a_date_is_asked_about(send, ranges, date):
    text = f"colonies,cultures\n0,3\n1,2\n2 to 5,4\n{date},1\n"
    problem = send(text, 422)
    assert [own["cells"] for own in problem["questions"]] == [["A5"]]
    assert ranges(text, **answers(problem, ["range 6-10"], {})) == {"sample": BINNED}


@pytest.mark.parametrize(
    ("date", "offered"),
    [("Nov-20", ["11-20"]), ("2020-11-01", ["1-11", "11-20"]), ("01/11/1950", ["1-11", "11-50"])],
)
def test_a_month_and_a_year(send, date, offered):
    (question,) = send(f"count\n0\n{date}\n3\n", 422)["questions"]
    assert [own["options"]["words"][date] for own in question["choices"]] == [*offered, "missing"]


def test_a_jackpot_is_no_date(send, ranges):
    assert ranges("colonies,cultures\n0,2\n1,1\n7,2\n46183,1\n")["sample"][-1] == 46183
    text = "colonies,cultures\n0,2\n1,1\n5,2\n46183,1\n"
    assert ranges(text, **answers(send(text, 422), ["colony count"], {}))["sample"][-1] == 46183


def test_dates_in_a_workbook(send, ranges):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "d-mmm"}) as book:
        sheet = book.add_worksheet()
        dates = [datetime.date(2026, 2, 5), datetime.date(2026, 10, 6)]
        sheet.write_column("A1", ["colonies", 0, 1, *dates])
        sheet.write_column("B1", ["cultures", 3, 2, 4, 1])
    options = answers(send(content.getvalue(), 422), ["range 2-5", "range 6-10"], {})
    assert ranges(content.getvalue(), **options) == {"sample": BINNED}


BINS = "0,3\n1,2\n2-5,4\n6-10,1\n"


@pytest.mark.parametrize("heading", ["Number of resistant bacteria", "Group", "No.", "Cells"])
def test_bins_are_a_frequency_table_under_any_heading(send, ranges, heading):
    assert ranges(f"{heading},Number of cultures\n{BINS}") == {"sample": BINNED}
    text = f"{heading},Observed\n{BINS}"
    assert ranges(text, **answers(send(text, 422), ["as written"], {})) == {"sample": BINNED}


@pytest.mark.parametrize("heading", ["Number of resistant bacteria", "Resistant bacteria"])
def test_exact_counts_from_zero_may_be_a_frequency_table(send, ranges, heading):
    text = f"{heading},Observed\n0,3\n1,2\n2,1\n3,1\n"
    options = answers(send(text, 422), ["as written"], {})
    assert ranges(text, **options) == {"sample": [0, 0, 0, 1, 1, 2, 3]}


def test_cultures_may_be_numbered_from_zero(ranges):
    assert ranges("tube number,WT\n0,3\n1,2\n2,1\n3,1\n") == {"WT": [3, 2, 1, 1]}


def test_a_column_below_a_limit_is_a_sample(ranges):
    assert ranges("wt\n<5\n<5\n<5\n") == {"wt": [(0, 4)] * 3}
    assert ranges("wt,anti\n3,<5\n0,<5\n7,<5\n")["anti"] == [(0, 4)] * 3
    assert ranges("wt,anti\n3,<5\n0,<10\n7,<5\n")["anti"] == [(0, 4), (0, 9), (0, 4)]


@pytest.mark.parametrize("heading", ["% of cultures", "percent", "Proportion"])
def test_shares_are_no_frequencies(send, heading):
    problem = send(f"colonies,{heading}\n0,40\n1,16\n2-5,30\n>5,14\n", 422)
    assert "holds shares" in problem["detail"]


def test_one_option_explains_all_the_dates(send, ranges):
    text = "colonies,cultures\n0,3\n1,2\n5-Feb,4\n10-Jun,1\n"
    assert 'words={"5-Feb": "2-5", "10-Jun": "6-10"}' in send(text, 422)["detail"]
    assert ranges(text, words={"5-Feb": "2-5", "10-Jun": "6-10"}) == {"sample": BINNED}


def test_a_total_under_bins_is_checked_and_left_out(send, ranges):
    text = f"colonies,cultures\n{BINS}Total,"
    assert ranges(text + "10\n") == {"sample": BINNED}
    assert "summaries_skipped" in codes(send(text + "10\n"))
    assert "adds up to 10" in send(text + "12\n", 422)["detail"]


@pytest.mark.parametrize("word", ["absent", "zero", "no colonies"])
@pytest.mark.parametrize("rows", ["1,8\n2-5,11\n6-10,4\n", "1,8\n2,5\n3,1\n"])
def test_a_word_does_not_turn_a_histograms_first_row_into_headings(send, word, rows):
    assert "a count that 20 cultures had" in send(f"{word},20\n{rows}", 422)["detail"]


def test_a_culture_whose_range_is_the_same_in_every_assay_is_no_label(ranges):
    text = "Strain;C1;C2;C3;C4;C5\nung;11 to 20;0;6 to 10;3;0\nparent;11 to 20;21 to 50;4;0;1\n"
    assert ranges(text) == {
        "ung": [(11, 20), 0, (6, 10), 3, 0],
        "parent": [(11, 20), (21, 50), 4, 0, 1],
    }


def test_ranges_that_are_not_read_as_counts_beside_others_are_warned_of(send, ranges):
    text = "WT,mutS\n2-5,0\n2-5,6-10\n2-5,30\n2-5,11-20\n"
    assert "range_taken_for_name" in codes(send(text))
    told = ranges(text, column_roles={"WT": "count", "mutS": "count"})
    assert told == {"WT": [(2, 5)] * 4, "mutS": [0, (6, 10), 30, (11, 20)]}
