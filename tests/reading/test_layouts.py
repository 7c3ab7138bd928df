import pytest

from tests.reading import workbooks
from tests.support import EXAMPLES, codes


def counts(found):
    return {name: each.get("counts", each.get("code")) for name, each in found.items()}


@pytest.mark.parametrize(
    ("name", "layout", "samples"),
    [
        ("list.txt", "list", 1),
        ("rows.csv", "rows", 4),
        ("columns.csv", "columns", 3),
        ("plates.csv", "plates", 2),
    ],
)
def test_examples(send, name, layout, samples):
    answer = send((EXAMPLES / name).read_bytes(), route="/estimate/file")
    assert answer["read"]["layout"] == layout
    assert sum(sample["alpha"]["value"] > 0 for sample in answer["samples"]) == samples


@pytest.mark.parametrize(
    "content",
    [
        "a,b\n1,5\n0,9\n7,\n",
        "a,b\n1,5\n0,9\n7\n",
        "Assay of 3 March\n\nculture,a,b,notes\n1,1,5,\n2,0,9,small colonies\n3,7,,\n",
        ",a,b\ntube 1,1,5\ntube 2,0,9\ntube 3,7,\nMean,2.67,7\nSD,4,3\nn,3,2\n",
        "a,b,total\n1,5,6\n0,9,9\n7,,7\n",
        "a,b,titre\n1,5,200\n0,9,180\n7,,\n",
        "strain,count\na,1\nb,5\na,0\nb,9\na,7\n",
        "strain,Total colonies\na,1\na,0\na,7\nb,5\nb,9\n",
        "Population,count\na,1\na,0\na,7\nb,5\nb,9\n",
        "strain,count,QC\na,1,ok\na,0,ok\na,7,odd\nb,5,ok\nb,9,ok\n",
        "strain,count,Statistic,Value\na,1,mean,4.4\na,0,median,5\na,7,,\nb,5,,\nb,9,,\n",
        "Flask,a,b\n13,1,5\n14,0,9\n15,7,\n",
        "a,1\na,0\na,7\nb,5\nb,9\n",
        "genotype,rifR\na,1\na,0\na,7\nb,5\nb,9\n",
        ",Strain,Well,No. of colonies,OD600\n0,a,A1,1,0.91\n1,a,A2,0,0.95\n2,a,A3,7,0.97\n"
        "3,b,B1,5,0.9\n4,b,B2,9,0.8\n",
        "sample,strain,mutants\ns1,a,1\ns2,a,0\ns3,a,7\ns4,b,5\ns5,b,9\n",
        "strain,titer,count,comment\na,200,1,\na,180,0,total lawn on its neighbour\na,190,7,\n"
        "b,170,5,\nb,160,9,\n",
    ],
)
def test_two_samples(read, content):
    assert counts(read(content)) == {"a": [1, 0, 7], "b": [5, 9]}


@pytest.mark.parametrize(
    "names",
    [
        ("control", "treatment"),
        ("WT", "mutant"),
        ("WT", "rho"),
        ("WT", "101"),
        ("WT colonies", "mutS colonies"),
        ("strain 1", "strain 2"),
        ("X", "Y"),
        ("LB", "SD"),
        ("WT", "NT"),
        ("WT cells", "mutS cells"),
        ("Culture A", "Culture B"),
    ],
)
def test_sample_names_that_look_like_something_else(read, names):
    assert counts(read(",".join(names) + "\n1,5\n0,9\n7,2\n")) == {
        names[0]: [1, 0, 7],
        names[1]: [5, 9, 2],
    }


def test_labels_group_and_can_be_overridden(send, read):
    content = (
        "strain,dose,replicate,count\na,0,1,1\na,0,2,2\na,10,1,3\na,10,2,4\nb,0,1,5\nb,0,2,6\n"
    )
    answer = send(content)
    assert [sample["labels"] for sample in answer["samples"]] == [
        {"strain": strain, "dose": dose} for strain, dose in (("a", "0"), ("a", "10"), ("b", "0"))
    ]
    assert answer["read"]["columns_used"] == {"strain": "label", "dose": "label", "count": "count"}
    assert [each["column"] for each in answer["read"]["columns_ignored"]] == ["replicate"]
    assert counts(read(content, group_by="Strain")) == {"a": [1, 2, 3, 4], "b": [5, 6]}
    assert counts(read(content, group_by="none", count_column="C")) == {
        "sample": [1, 2, 1, 2, 1, 2]
    }


def test_replicates_that_are_experiments_group(read):
    content = "replicate,culture,count\n" + "".join(
        f"{run},{tube},{run * tube}\n" for run in (1, 2) for tube in (1, 2, 3)
    )
    assert counts(read(content)) == {"1": [1, 2, 3], "2": [2, 4, 6]}


def test_letter_case_separates_strains_but_not_slips(send, read):
    assert codes(send("strain,count\n" + "RAD52,1\n" * 3 + "rad52,9\n" * 3)) == {"similar_labels"}
    assert counts(read("strain,count\nWT,1\nwt,2\nWT,3\nWT,4\n")) == {"WT": [1, 2, 3, 4]}


def test_missing_cultures_are_reported_and_never_zeros(send):
    answer = send("strain,count\na,NA\na,3\na,\na,x\na,0\n")
    assert answer["samples"][0]["request"]["counts"] == [3, 0]
    assert codes(answer["samples"][0]) == {"missing_cultures"}
    assert [cell["cell"] for cell in answer["read"]["cells_skipped"]] == ["B2", "B4", "B5"]


def test_censored_counts(read, send):
    assert read("3\n>300\n450\n")["sample"] == {
        "counts": [3, 300, 450],
        "censored_at": [None, 300, None],
    }
    problem = send("3\n7\ntntc\n", 422)
    assert (problem["code"], problem["errors"][0]["field"]) == ("censored_at_required", "A3")
    assert read("3\n7\nTNTC\n", censored_at=500)["sample"] == {
        "counts": [3, 7, 500],
        "censored_at": 500,
    }


def test_unlisted_cultures_are_zeros(read, send):
    assert counts(read("3\nNA\n>90\n", cultures=6)) == {"sample": [3, 90, 0, 0, 0]}
    assert counts(read("strain,cultures,count\na,3,4\na,3,1\nb,4,2\nb,4,2\n")) == {
        "a": [4, 1, 0],
        "b": [2, 2, 0, 0],
    }
    assert "lists 3 cultures" in send("3\n4\n5\n", 422, cultures=2)["detail"]


def test_parameters_by_culture_and_by_sample(read):
    found = read(
        "strain,count,Nt,rho,delta\na,1,1e8,1.2,0.1\na,2,2e8,1.2,0.1\nb,1,1e8,1,0\nb,2,1e8,2,0\n"
    )
    assert found["a"] == {"counts": [1, 2], "final_cells": [1e8, 2e8], "rho": 1.2, "delta": 0.1}
    assert found["b"]["errors"][0]["field"] == "D5"
    assert read(",a,b\nfinal cells,1e8,2e8\n1,3,4\n2,0,9\n")["b"] == {
        "counts": [4, 9],
        "final_cells": 2e8,
    }


def test_plates(read):
    found = read(
        "strain,plate,fraction,CFU\na,NS,1e-6,100\na,count,2e-6,300\na,S,0.5,3\na,selective,1,8\n"
        "b,s,1,2\nb,LB,1,5\n"
    )
    assert found["a"] == {
        "counts": [3, 8],
        "final_cells": pytest.approx(1.25e8),
        "plating_efficiency": [0.5, 1],
    }
    assert found["b"]["errors"][0]["field"] == "B7"


def test_totals_join_on_shared_labels(read, send):
    content = "strain,drug,count\na,x1,1\na,x1,2\na,y,3\na,y,4\n"
    found = read(content, totals="Drug;Strain;Cell count\ny;a;2,5E8\nX1;a;1E8\n")
    assert [each["final_cells"] for each in found.values()] == [1e8, 2.5e8]
    assert read("a,b\n1,2\n3,4\n", totals="strain,cells\nb,2e8\na,1e8\n")["b"]["final_cells"] == 2e8
    assert (
        "Add 'day'" in send(content, 422, totals="strain,day,cells\na,1,1e8\na,2,9e8\n")["detail"]
    )
    assert send(content, 422, totals="isolate,cells\na,1e8\n")["errors"][0]["field"] == "totals"


@pytest.mark.parametrize(
    ("content", "cell", "cause"),
    [
        ("3\n2.5\n7\n", "A2", "not a whole number"),
        ("3\n-1\n7\n", "A2", "out of range"),
        ("3\n-\n7\n", "A2", "not a number"),
        ("3\n4\n7\ncontaminated\n", "A4", "not a number"),
        ("3\n9\n20\n14\n0\n46\n", "A6", "total"),
        ("3\n9\n20\n8\n0\n\n8\n", "A7", "mean"),
        ("3\n9\n20\n14\n0\n2.1E9\n", "A6", "titre"),
        ("1,5\n0,9\n7,2\n", "B1", "layout"),
        ("strain,count\na,1,658\na,3\n", "C2", "beyond the last heading"),
        ("strain,count,fitness\na,1,0.8\na,3,0.8\n", "C1", "growth rate"),
        ("strain,count,dilution\na,1,10\na,3,10\n", "C1", "plating_efficiency"),
        ("strain,c1,c2,c3\na,1,0,4\nb,3,9,2\n", "C1", "sample_rows"),
        ("culture,count\n1,3\n1,4\n2,9\n2,8\n", "A1", "several plates of one culture"),
        ('strain,count,notes\na,1,"wet\na,3,\n', "C2", "quotation mark"),
        ("strain,Rif,LB colonies\na,3,200\na,0,190\n", "B1", "could be in"),
        ("strain,RifR,CFU\na,3,2e8\na,0,3e8\n", "B1", "could be in"),
        ("culture,count\n1,3\n2,0\n3,12\nNt,2e8\n", "A5", "no culture's number"),
        ("culture,count\n1,3\n2,0\n3,12\n,15\n", "A5", "no culture's number"),
        ("WT\n3\n0\n12\n5\n40\n\n60\n12\n", "A8", "total"),
        ("a,b\n3,40\n0,25\n12,71\n15,136\n", "A5", "total"),
        ("WT\nND\n3\n0\n", "A2", "not a number"),
        ("WT\n3\n0\nfar too many colonies\n", "A4", "not a number"),
        ("sample,count\nWT-1,3\nWT-2,0\nmutS-1,40\nmutS-2,25\n", "A1", "a column of their own"),
        ("culture,count\nWT-1,3\nWT-2,0\nmutS-1,40\nmutS-2,25\n", "A1", "a column of their own"),
        ("strain,count,look\na,3,ok\na,0,ok\na,120,odd\na,5,ok\n", "C1", "could name samples"),
        ("strain,count,Nt\na,3,2 x 10e8\na,0,2 x 10e8\n", "C2", "not a number"),
        ("strain,count,fraction\na,3,\na,120,0.1\n", "C2", "needs its plating"),
        (",a,b\n1,3,40\n2,0,25\nTitre,150,200\n,170,210\n", "A5", "unnamed"),
        ("mutants,frequency\n5,11\n1,5\n0,3\n", "B1", "number of cultures"),
        (",1,2,3\nA,0,1,0\nB,3,0,0\n", "B1", "numbered cultures"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "C3", "which sample"),
    ],
)
def test_anything_ambiguous_is_refused_with_its_cell(send, content, cell, cause):
    problem = send(content, 422)
    assert problem["errors"][0]["field"] == cell
    assert cause in problem["detail"]


def test_a_stated_layout_settles_it(read):
    assert counts(read("1,5\n0,9\n7,2\n", layout="list")) == {"sample": [1, 5, 0, 9, 7, 2]}
    assert counts(read("1,5\n0,9\n7,2\n", layout="columns")) == {
        "column A": [1, 0, 7],
        "column B": [5, 9, 2],
    }
    assert counts(read("101,102\n0,9\n7,2\n", header_row=1)) == {"101": [0, 7], "102": [9, 2]}


def test_one_bad_sample_does_not_lose_the_others(read):
    assert counts(read("a,b,cell number,c,N0\n1,5,2e8,2,3e9\n0,9z,2e8,4,2e9\n")) == {
        "a": [1, 0],
        "b": "bad_cell",
        "c": [2, 4],
        "N0": "ambiguous_file",
    }


@pytest.mark.parametrize("heading", ["e", "Nt (x10^8/ml)", "Cells (OD)", "Total CFU"])
def test_numbers_that_play_no_part_are_pointed_out(send, heading):
    answer = send(f"strain,count,{heading}\na,3,0.1\na,0,0.1\n")
    assert answer["samples"][0]["request"] == {"counts": [3, 0]}
    assert codes(answer) == {"columns_not_used"}


def test_units_in_headings(read):
    assert (
        read("strain,count,Plating efficiency (%)\na,3,10\na,0,10\n")["a"]["plating_efficiency"]
        == 0.1
    )
    assert (
        "final_cells" not in read("strain,count,cells\n,(CFU),(cells/ml)\na,3,2e9\na,0,2e9\n")["a"]
    )


def test_strains_are_never_pooled_for_being_small(read):
    assert counts(read("strain,count\nWT,3\nmutS,40\n")) == {"WT": [3], "mutS": [40]}
    assert counts(read("WT,mutS\nRif,Rif\n3,40\n0,25\n")) == {
        "WT Rif": [3, 0],
        "mutS Rif": [40, 25],
    }


def test_a_titre_may_share_its_cultures_number(read):
    rows = "".join(f"a,{tube},s,1,{tube}\na,{tube},n,1e-6,200\n" for tube in (1, 2, 3))
    assert counts(read("strain,culture,plate,fraction,CFU\n" + rows)) == {"a": [1, 2, 3]}


@pytest.mark.parametrize(
    "totals",
    ["strain,dilution,colonies\na,1e-6,200", "strain,fraction,CFU\na,0.1,200", "strain,OD\na,1.8"],
)
def test_plate_counts_are_not_final_cells(send, totals):
    assert "final_cells" in send("strain,count\na,1\na,5\n", 422, totals=totals)["detail"]


def test_a_formula_over_its_own_column_is_no_count(send):
    rows = [
        ["a", "b", "c"],
        [3, 4, ("=A2+B2", 7)],
        [1, 0, ("=SUM(A3:B3)", 1)],
        [("=AVERAGE(A2:A3)", 2), ("=SUM($B$2:$B$3)", 4), 9],
    ]
    answer = send(workbooks.with_formulas(rows))
    assert [sample["request"]["counts"] for sample in answer["samples"]] == [
        [3, 1],
        [4, 0],
        [7, 1, 9],
    ]
    assert codes(answer) == {"summaries_skipped"}
