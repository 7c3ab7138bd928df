"""Kinds of mutation from a second file or sheet."""

import json

import pytest

from tests.reading.workbooks import xlsx
from tests.support import codes

ROWS = [
    [strain, day, count]
    for strain in ("WT", "mutS")
    for day in (1, 2)
    for count in (3, 0, 12, 5, 41, 2)
]
COUNTS_SHEET = [["strain", "day", "count"], *ROWS]
COUNTS = "\n".join(",".join(map(str, row)) for row in COUNTS_SHEET)
WT = {"transition": 2, "transversion": 1}
MUTS = {"transition": 3, "transversion": 0}
BY_STRAIN = {"WT / 1": WT, "WT / 2": WT, "mutS / 1": MUTS, "mutS / 2": MUTS}
MUTANTS = (
    "strain,mutation\nWT,transition\nWT,transversion\nWT,transition\n" + "mutS,transition\n" * 3
)
MUTANTS_SHEET = [line.split(",") for line in MUTANTS.splitlines()]


def tallies(answer):
    return {sample["name"]: sample["request"].get("classes") for sample in answer["samples"]}


def messages(answer):
    return " ".join(warning["message"] for warning in answer["warnings"])


@pytest.fixture(scope="module")
def join(client):
    """The answer to counts and mutants. Whatever is read must read the same by its mapping."""

    def post(mutants, counts, options):
        named = counts if isinstance(counts, dict) else {"counts": counts}
        files = [("file", file) for file in named.items()]
        files += [] if mutants is None else [("classes", ("mutants.csv", mutants))]
        data = {
            name: value if isinstance(value, str) else json.dumps(value)
            for name, value in options.items()
        }
        return client.post("/estimate/read", files=files, data=data)

    def join(mutants, status=200, counts=COUNTS, **options):
        response = post(mutants, counts, options)
        assert response.status_code == status, response.text
        answer = response.json()
        if status == 200:
            again = post(mutants, counts, {"mapping": answer["read"]["mapping"]}).json()
            assert tallies(again) == tallies(answer)
            assert again["read"]["mapping"] == answer["read"]["mapping"]
        return answer

    return join


@pytest.mark.parametrize(
    "mutants",
    [
        MUTANTS,
        MUTANTS.replace("strain", "Genotype"),
        MUTANTS.replace("WT,transversion", "wt,transversion"),
        MUTANTS.replace(",", ";"),
        "strain,isolate,gene,position,mutation\nWT,1,rpoB,1546,transition\nWT,2,rpoB,1576,transversion"
        "\nWT,3,rpoC,443,transition\nmutS,1,rpoB,1546,transition\nmutS,2,rpoB,1546,transition\n"
        "mutS,3,rpoB,1547,transition",
        "strain,kind,n\nWT,transition,2\nWT,transversion,1\nmutS,transition,3",
        "strain,kind,no. of isolates,%\nWT,transition,2,67\nWT,transversion,1,33\n"
        "mutS,transition,3,100",
        "strain,transition,transversion\nWT,2,1\nmutS,3,0",
        "strain,transition,transversion,Total\nWT,2,1,3\nmutS,3,0,3",
        "strain,sequenced,transition,transversion\nWT,3,2 (67%),1 (33%)\nmutS,3,3 (100%),0 (0%)",
        "kind,WT,mutS\ntransition,2,3\ntransversion,1,0",
        ",WT,mutS\ntransition,2,3\ntransversion,1,0",
        ",transition,transversion\nWT,2,1\nmutS,3,0",
        "strain,day,kind,n\nWT,,transition,2\nWT,,transversion,1\nmutS,,transition,3",
        "WT,mutS\ntransition,transition\ntransversion,transition\ntransition,transition",
        "WT,mutS\ntransition,transition\ntransversion,\ntransition,transition\n,transition",
        xlsx(Sheet1=MUTANTS_SHEET),
    ],
    ids=range(17),
)
def test_a_strains_mutants_serve_all_its_assays(join, mutants):
    answer = join(mutants)
    assert tallies(answer) == BY_STRAIN
    assert not answer["warnings"]


@pytest.mark.parametrize(
    ("mutants", "code", "words"),
    [
        ("Sequenced in May\n\n" + MUTANTS, "classes_skipped", "row 1"),
        (MUTANTS + "strain,mutation\n", "classes_skipped", "row 8"),
        (MUTANTS + "WT,\nWT,NA\n", "classes_skipped", "without a kind are left out: row 8, 9"),
        (MUTANTS + "mut-S,transition\n", "classes_unmatched", "If 'mut-S' is 'mutS'"),
        (MUTANTS.replace("S,transition", "S,Trans ition", 1), "classes_merged", "Trans ition"),
        (
            "kind,WT,mutS,Total\ntransition,2,3,5\ntransversion,1,0,1\nTotal,3,3,6",
            "classes_skipped",
            "row 4",
        ),
        ("strain,transition,transversion\nWT,2,1\nmutS,3,0\nTotal,5,1", "classes_skipped", "row 4"),
        ("strain,transition,transversion\nWT,2,1\nmutS,3,", "classes_skipped", "counts as 0"),
        ("kind,WT,mutS,mutL\ntransition,2,3,4\ntransversion,1,0,4", "classes_unmatched", "8 mut"),
        (
            "strain,culture,mutation\nWT,1,transition\nWT,2,transversion\nWT,2,transition\n"
            "mutS,1,transition\nmutS,2,transition\nmutS,3,transition",
            "mutants_of_one_culture",
            ": 'WT / 2'.",
        ),
    ],
    ids=range(10),
)
def test_what_is_left_out_or_changed_is_reported(join, mutants, code, words):
    answer = join(mutants)
    assert tallies(answer) == BY_STRAIN
    assert codes(answer) == {code}
    assert words in messages(answer)


@pytest.mark.parametrize(
    ("mutants", "words"),
    [
        ("strain,kind,n\nWT,a,0.4\nWT,b,0.6", "Row 2, column C: '0.4' is not a whole number"),
        ("strain,a,b\nWT,40%,60%", "not its share"),
        ("strain,kind,n\nWT,a,-1\nWT,b,6", "'-1' is not a whole number"),
        ("strain,kind,n\nWT,a,\nWT,b,6", "the empty cell is not a number"),
        ("strain,kind,percent\nWT,a,40\nWT,b,60", "holds shares"),
        ("strain,transition (%),transversion (%)\nWT,40,60", "holds shares"),
        ("strain,a,b,total\nWT,4,6,12", "add up to 10"),
        ("strain,kind,n\nWT,a,4\nWT,b,6\nWT,Total,12", "add up to 10"),
        ("strain,tested,confirmed\nWT,4,6", "is more than 'tested'"),
        ("strain,confirmed\nWT,yes\nWT,\nWT,yes", "could mean no, or not tested"),
        ("kind,n\na,4\nb,6", "no column of 'strain'"),
        ("day,kind,n\n1,a,4\n1,b,6", "no column of 'strain'"),
        ("strain,kind\nK12,a\nK12,b", "No mutant belongs to a sample"),
        ("strain,day,kind\nWT,1,a\nWT,,b", "blank_labels=fill_down"),
        (MUTANTS.partition("\n")[2], "seems to be no heading"),
        ("strain,kind", "no mutants here"),
        ("strain,kind" + "".join(f"\nWT,A{site}G" for site in range(101)), "Merge the rare"),
    ],
    ids=range(17),
)
def test_a_table_that_would_give_wrong_shares_is_refused(join, mutants, words):
    refusal = join(mutants, 422)
    assert words in refusal["detail"]
    assert refusal["errors"][0]["field"] == "classes"


@pytest.mark.parametrize(
    ("mutants", "outcomes"),
    [
        (
            "strain,type,change\nWT,ts,A>G\nWT,ts,C>T",
            [{"ts": 2}, {"A>G": 1, "C>T": 1}],
        ),
        (
            "strain,mutation,effect\nWT,ts,missense\nWT,ts,stop",
            [{"ts": 2}, {"missense": 1, "stop": 1}],
        ),
        ("strain,kind,hits\nWT,a,4\nWT,b,6", [{"a": 1, "b": 1}, {"a": 4, "b": 6}]),
        ("strain,number,kind\nWT,1,a\nWT,2,b\nWT,3,a", [{"a": 2, "b": 1}, {"a": 4, "b": 2}]),
        ("strain,drug,kind\nWT,rif,a\nWT,nal,b", [{"a": 1, "b": 1}, {"rif": 1, "nal": 1}]),
        ("strain,kind\nWT,a\n,b", [{"a": 1, "b": 1}]),
        (
            "strain,a,b,repeat loss\nWT,1,2,3",
            [{"a": 1, "b": 2, "repeat loss": 3}, {"a": 1, "b": 2}],
        ),
        (
            "strain,a,b,total indels\nWT,1,2,3",
            [{"a": 1, "b": 2, "total indels": 3}, {"a": 1, "b": 2}],
        ),
    ],
    ids=range(8),
)
def test_a_doubt_is_a_question_whose_every_choice_settles_it(join, mutants, outcomes):
    (question,) = join(mutants, 422)["questions"]
    assert question["file"] == "classes"
    answers = [join(mutants, **choice["options"]) for choice in question["choices"]]
    assert [tallies(answer)["WT / 1"] for answer in answers] == outcomes


def test_rows_with_a_day_go_to_that_assay_and_an_assay_without_any_is_told(join):
    answer = join("strain,day,mutation\nWT,1,a\nWT,1,a\nWT,2,b\nmutS,,c")
    assert tallies(answer)["WT / 1"] == {"a": 2, "b": 0, "c": 0}
    assert tallies(answer)["WT / 2"] == {"a": 0, "b": 1, "c": 0}
    assert tallies(answer)["mutS / 2"] == {"a": 0, "b": 0, "c": 1}
    lacking = join("strain,day,mutation\nWT,1,a\nWT,1,b")["samples"][1]
    assert "classes" not in lacking["request"]
    assert codes(lacking) == {"no_classes"}


def test_days_are_matched_as_pandas_writes_them_beside_a_blank(join):
    read = tallies(join("strain,day,mutation\nWT,1.0,a\nWT,2.0,total deletion\nmutS,NaN,a"))
    assert read["WT / 2"] == {"a": 0, "total deletion": 1}
    assert read["WT / 1"] == read["mutS / 1"] == read["mutS / 2"] == {"a": 1, "total deletion": 0}


def test_kinds_that_are_spelt_nearly_alike_are_kept_apart_and_named(join):
    answer = join("strain,kind\nWT,A>G\nWT,A→G\nWT,indel\nWT,indels\nWT,+1 fs\nWT,-1 fs")
    assert len(tallies(answer)["WT / 1"]) == 6
    assert ": 'A>G and A→G', 'indel and indels'. " in messages(answer)


def test_a_footnote_under_columns_of_strains_is_no_kind(join):
    answer = join("kind,WT,mutS\ntransition,2,3\ntransversion,1,0\nFrom rpoB only")
    assert tallies(answer) == BY_STRAIN
    assert "left out: row 4" in messages(answer)


def test_pooled_assays_pool_their_mutants(join):
    answer = join("strain,day,culture,mutation\nWT,1,1,a\nWT,2,1,a\nWT,2,2,b", group_by="strain")
    assert tallies(answer)["WT"] == {"a": 2, "b": 1}
    assert "mutants_of_one_culture" not in codes(answer)


@pytest.mark.parametrize(
    "mutants",
    [
        "strain,confirmed\nWT,yes\nWT,no\nWT,Yes\nmutS,yes",
        "strain,colony,confirmed\nWT,1,1\nWT,2,0\nWT,3,1\nmutS,1,1",
        "strain,tested,confirmed\nWT,3,2\nmutS,1,1",
        "strain,confirmed,not confirmed\nWT,2,1\nmutS,1,0",
        "strain,result\nWT,confirmed\nWT,not confirmed\nWT,confirmed\nmutS,confirmed",
    ],
    ids=range(5),
)
def test_confirmed_colonies_are_two_kinds(join, mutants):
    read = tallies(join(mutants))
    assert read["WT / 1"] == {"confirmed": 2, "not confirmed": 1}
    assert read["mutS / 1"] == {"confirmed": 1, "not confirmed": 0}


def test_tallies_that_add_up_to_100_are_doubted(join):
    assert "classes_like_percentages" in codes(join("strain,a,b\nWT,40,60\nmutS,33,66"))


def test_one_sample_needs_no_labels_and_columns_of_counts_are_matched_by_name(join):
    assert tallies(join("mutation\na\nb\na", counts="3\n0\n12\n5")) == {"sample": {"a": 2, "b": 1}}
    assert tallies(join(MUTANTS, counts="WT,mutS\n3,40\n0,51\n12,90")) == {"WT": WT, "mutS": MUTS}


@pytest.mark.parametrize(
    ("sheets", "options"),
    [
        ({"Counts": COUNTS_SHEET, "Mutants": MUTANTS_SHEET}, {}),
        ({"Mutants": MUTANTS_SHEET, "Counts": COUNTS_SHEET}, {}),
        ({"Counts": COUNTS_SHEET, "rpoB": MUTANTS_SHEET}, {"classes_sheet": "rpoB"}),
        (
            {
                "Spectrum": [["strain", *WT], ["WT", 2, 1], ["mutS", 3, 0]],
                "Mutants": COUNTS_SHEET,
            },
            {},
        ),
    ],
)
def test_a_sheet_beside_the_counts_is_not_taken_for_counts(join, sheets, options):
    answer = join(None, counts=xlsx(**sheets), **options)
    assert tallies(answer) == BY_STRAIN
    assert not answer["warnings"]


def test_a_sheet_of_mutants_is_not_among_all_the_sheets(join):
    day = [["strain", "count"], *([strain, count] for strain, _, count in ROWS)]
    spectrum = [["kind", "WT", "mutS"], ["transition", 2, 3], ["transversion", 1, 0]]
    answer = join(None, counts=xlsx(Mon=day, Spectrum=spectrum, Tue=day), sheet="all")
    assert sorted(map(str, tallies(answer).values())) == sorted(map(str, BY_STRAIN.values()))


def test_each_workbooks_mutants_go_with_its_own_counts(join):
    books = {
        name: xlsx(Counts=COUNTS_SHEET, Mutants=[["strain", "kind"], ["WT", name]]) for name in "ab"
    }
    samples = join(None, counts=books)["samples"]
    own = {s["labels"]["file"]: s["request"]["classes"] for s in samples if "WT" in s["name"]}
    assert own == {"a": {"a": 1, "b": 0}, "b": {"a": 0, "b": 1}}


@pytest.mark.parametrize(
    ("counts", "options"),
    [
        ([["mutation", "day", "count"], *ROWS], {}),
        ([["strain", "day", "mutant colony"], *ROWS], {"count_column": "C"}),
        ([["WT", "mutS deletion"], [3, 40], [0, 51], [12, 90]], {}),
        (
            [["strain", "c1", "c2", "c3"], ["WT", 3, 0, 12], ["mutS deletion", 40, 51, 90]],
            {"layout": "sample_rows"},
        ),
    ],
)
def test_counts_on_a_sheet_named_mutants_are_still_counts(join, counts, options):
    answer = join(None, counts=xlsx(Mutants=counts, Notes=[["Plated on Monday"]]), **options)
    assert answer["read"]["sheet"] == "Mutants"
    assert set(tallies(answer).values()) == {None}


def test_kinds_may_be_numbers(join):
    assert tallies(join("strain,class,n\nWT,1,3\nWT,2,4"))["WT / 1"] == {"1": 3, "2": 4}


def test_a_found_sheet_that_cannot_be_read_leaves_the_counts_standing(join):
    book = xlsx(Counts=COUNTS_SHEET, Mutants=[["strain", "type", "change"], ["WT", "ts", "A>G"]])
    answer = join(None, counts=book)
    assert codes(answer) == {"classes_not_read"}
    choice = answer["read"]["questions"][0]["choices"][0]
    assert tallies(join(None, counts=book, **choice["options"]))["WT / 1"] == {"ts": 1}


def test_a_mapping_saved_without_mutants_keeps_its_meaning_and_takes_a_file_of_them(join):
    mapping = join(None)["read"]["mapping"]
    assert "classes" not in mapping
    book = xlsx(Counts=COUNTS_SHEET, Mutants=MUTANTS_SHEET)
    assert tallies(join(None, counts=book, mapping=mapping)) == dict.fromkeys(BY_STRAIN)
    assert tallies(join(MUTANTS, mapping=mapping)) == BY_STRAIN


def test_a_saved_mapping_reads_next_weeks_mutants(join):
    mapping = join("strain,type,change\nWT,ts,A>G", kind_column="change")["read"]["mapping"]
    answer = join("change,strain,type\nC>T,WT,ts\nC>A,mutS,tv", mapping=mapping)
    assert tallies(answer)["mutS / 1"] == {"C>T": 0, "C>A": 1}
    assert "no column 'change'" in join(MUTANTS, 422, mapping=mapping)["detail"]
    assert codes(join(None, mapping=mapping)) == {"no_classes"}
    mapping = join("strain,a,b\nWT,1,2")["read"]["mapping"]
    assert tallies(join("strain,a,c\nWT,1,5", mapping=mapping))["WT / 1"] == {"a": 1, "c": 5}


def test_a_form_field_of_json_is_one_tally_for_every_sample(client):
    response = client.post(
        "/estimate/read", files={"file": ("counts", COUNTS)}, data={"classes": json.dumps(WT)}
    )
    assert tallies(response.json()) == dict.fromkeys(BY_STRAIN, WT)


@pytest.mark.parametrize(
    ("mutants", "subtotal"),
    [
        ("kind,WT,mutS\nTransitions,8,12\n GC>AT,5,6\n AT>GC,3,6\nindels,2,1", "Transitions"),
        ("kind,WT,mutS\nindels,1,1\nTransversions,2,1\n GC>TA,2,1", "Transversions"),
        ("strain,ts,tv,indels,substitutions\nWT,1,1,2,2\nmutS,1,0,4,1", "substitutions"),
        ("strain,a,b,both,c\nWT,8,9,17,2\nmutS,25,1,26,4", "both"),
    ],
)
def test_a_subtotal_is_refused(join, mutants, subtotal):
    assert f"'{subtotal}' seems to be a subtotal" in join(mutants, 422)["detail"]


def test_a_sum_that_chance_explains_is_read_and_nested_names_are_told(join):
    assert "subtotal" not in messages(join("strain,a,b,c\nWT,1,1,2\nmutS,2,1,3"))
    assert "subtotal" not in messages(join("strain,transition,G:C>T:A\nWT,4,4\nmutS,2,2"))
    assert "classes_nested" in codes(join("strain,transitions,GC>AT\nWT,8,5\nmutS,9,2"))


@pytest.mark.parametrize("text", ["failed", "No read", "not sequenced", "unknown", "PCR failed"])
def test_a_mutant_that_was_not_read_has_no_kind(join, text):
    for mutants in f"{MUTANTS}WT,{text}", f"strain,transition,transversion,{text}\nWT,2,1,4":
        answer = join(mutants)
        assert tallies(answer)["WT / 1"] == WT
        assert "without a kind are left out" in messages(answer)


@pytest.mark.parametrize("headings", ["Nucleotide change,Amino acid change", "nt,protein"])
def test_changes_of_base_and_of_amino_acid_are_asked_about(join, headings):
    (question,) = join(f"strain,{headings}\nWT,C1576T,H526Y\nmutS,A1547G,D516G", 422)["questions"]
    assert [own["options"]["kind_column"] for own in question["choices"]] == headings.split(",")


def test_a_sheet_that_was_not_read_may_be_the_mutants(join):
    book = xlsx(Counts=COUNTS_SHEET, rpoB=MUTANTS_SHEET)
    assert "classes_sheet" in messages(join(None, counts=book))
    assert tallies(join(None, counts=book, classes_sheet="rpoB")) == BY_STRAIN


def test_failed_beside_confirmed_is_not_left_out(join):
    assert "Write 'not confirmed'" in join("strain,confirmed,failed\nWT,8,2", 422)["detail"]
