"""`batch`, `compare`, `experiment` and `models` take the sources and the options of `read`."""

import io
import json
import tempfile
from contextlib import ExitStack
from decimal import Decimal
from functools import cache
from itertools import cycle
from unittest import mock

import pandas as pd
import polars as pl
import pytest

import mutrate
from mutrate.library import backends
from mutrate.library.functions import FILE_ROUTES
from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.schemas.estimate import ForManySamples
from mutrate.schemas.files import FileOptions, ReadOptions
from tests.library.test_functions import FUNCTIONS
from tests.parameters.trials import trial_value
from tests.reading.workbooks import xlsx
from tests.support import COUNTS
from tests.workbook.books import opened

pytestmark = pytest.mark.usefixtures("blank_figures")

DESIGNS = {
    "batch": {},
    "compare": {},
    "experiment": {"by": "strain", "assay_sd": 0.2},
    "models": {},
}
ROWS = [("a", 0), ("a", 7), ("a", 1), ("a", 2), ("b", 12), ("b", 0), ("b", 5), ("b", 30)]


def sheet(**columns):
    """Return a CSV file of two strains, with further columns that have one value throughout."""
    lines = [("strain", "count", *columns), *((*row, *columns.values()) for row in ROWS)]
    return "".join(",".join(map(str, line)) + "\n" for line in lines).encode()


BARE = sheet()
PLAIN = sheet(final_cells="2e8")
CELLS = {"final_cells": 2e8}
TITRE = {"counts": [180, 215, 200], "fraction": 1e-6}
MUTANTS = b"strain,mutation,gene\na,transition,x\na,other,y\nb,transition,y\nb,transition,x\n"
PLATES = b"strain,on,fraction,count\n" + b"".join(
    f"{strain},selective,1,{count}\n{strain},nonselective,1e-6,{200 + count}\n".encode()
    for strain, count in ROWS
)
TABLE = [["strain", "count"], *ROWS]
BOOK = xlsx(notes=[["none"]], day=TABLE)
# For each option, a file that it bears on, its value, and any other options that the two need.
# The other fields of a sample take their usual trial values.
CASES = {
    "totals": (BARE, b"strain,final_cells\na,1e8\nb,3e8\n", {}),
    "counts_high": (PLAIN, [0, 9, 1, 2], {"group_by": "strain"}),
    "culture_volume": (PLAIN, 400, {"selective": {"volume": 100}}),
    "selective": (PLAIN, {"volume": 100}, {"culture_volume": 400}),
    "titre": (BARE, TITRE, {}),
    "method": (PLAIN, "gf", {}),
    "confidence_level": (PLAIN, 0.8, {}),
    "interval": (PLAIN, "wald", {}),
    "tuning": (PLAIN, {"z1": 0.2}, {"method": "gf"}),
    "hypothesis": (PLAIN, {"alpha": 2}, {}),
    "goodness_of_fit": (PLAIN, True, {"replicates": 100, "seed": 1}),
    "classical": (PLAIN, True, {}),
    "replicates": (PLAIN, 100, {"interval": "bootstrap", "seed": 1}),
    "seed": (PLAIN, 2, {"interval": "bootstrap", "replicates": 100}),
    "classes": (PLAIN, MUTANTS, {}),
    "layout": (b"strain,x,y,z\na,0,7,1\nb,12,0,5\n", "sample_rows", CELLS),
    "sheet": (BOOK, "day", CELLS),
    "header_row": (b"x,y\n" + BARE, 2, CELLS),
    "group_by": (sheet(day=1), ["strain", "day"], CELLS),
    "ignore_columns": (sheet(rho=2), "rho", CELLS),
    "count_column": (sheet(x=3).replace(b"count", b"y"), "y", CELLS | {"ignore_columns": "x"}),
    "final_cells_column": (sheet(x=300), "x", {}),
    "plating_efficiency_column": (sheet(x=0.5), "x", CELLS),
    "rho_column": (sheet(x=0.5), "x", CELLS),
    "delta_column": (sheet(x=0.1), "x", CELLS),
    "plate_column": (PLATES, "on", {}),
    "cultures": (PLAIN, 6, {}),
    "delimiter": (PLAIN.replace(b",", b"|"), "pipe", {}),
    "decimal": (PLAIN.replace(b",", b";").replace(b"2e8", b"200,000"), "comma", {}),
    "encoding": (PLAIN.replace(b"\nb", "\nř".encode("cp1250")), "cp1250", {}),
    "mapping": (sheet(x=0.5), None, {}),  # made by `case`
    "column_roles": (sheet(x=0.5), {"x": "plating_efficiency"}, CELLS),
    "row_roles": (PLAIN, {"3": "ignore"}, {}),
    "cell_roles": (PLAIN, {"B3": "ignore"}, {}),
    "multiplied_by": (b"strain,count\na,0\na,70\na,10\nb,120\nb,0\nb,50\n", 10, CELLS),
    "too_many": (PLAIN, [30], {"censored_at": 20}),
    "titre_error": (PLATES, True, {"plate_column": "on"}),
    "words": (PLAIN.replace(b"30", b"oops"), {"oops": "missing"}, {}),
    "blank_labels": (b"strain,count\na,0\n,7\n,1\nb,12\n,0\nb,5\n", "fill_down", CELLS),
    "amounts_in_text": (PLAIN.replace(b"\nb", b"\nb (1:10)"), "ignore", {}),
    "classes_sheet": (
        xlsx(day=TABLE, seen=[["strain", "mutation"], ["a", "transition"], ["b", "other"]]),
        "seen",
        CELLS,
    ),
    "kind_column": (PLAIN, "gene", {"classes": MUTANTS}),
    "classes_roles": (PLAIN, {"gene": "kind", "mutation": "ignore"}, {"classes": MUTANTS}),
    "counts_are": (b"strain,count\na,0\na,1\na,0\nb,1\nb,0\nb,1\n", "wells", CELLS),
    "blank_upper_ends": (b"strain,from,to\na,0,0\na,2,4\na,9,\nb,1,1\nb,5,8\n", "open", CELLS),
    "corrections": (PLAIN, [{"cell": "B3", "value": "31"}], {}),
}
OPTIONS = ["totals", *FileOptions.model_fields]
# The functions send the same options, so only one of them fits each. That keeps these tests quick.
CALLS = [
    *zip(cycle(["compare", "experiment", "batch"]), ["totals", *ReadOptions.model_fields]),
    # Every route for several samples refuses counts_high.
    *(("batch", option) for option in ForManySamples.model_fields if option != "counts_high"),
]


@cache
def case(option):
    """Return a file, and options among which this one is."""
    assert option in CASES.keys() | SAMPLE_FIELDS.keys(), f"Add a case of {option} to CASES"
    content, value, others = CASES.get(option) or (BARE, trial_value(option), CELLS)
    if option == "mapping":
        value = mutrate.read(content, rho_column="x", **CELLS).read.mapping
    return content, others | {option: value}


@pytest.fixture(scope="module")
def remote(server):
    with mutrate.Client(server.url) as client:
        yield client


def by_file_route(client, name, content, options, query=""):
    """Return the response of the function's file route, to a form that is written here."""
    files = {"file": ("file", content)}
    fields = {}
    for option, value in options.items():
        if isinstance(value, bytes):
            files[option] = (option, value)
        else:
            fields[option] = value if isinstance(value, str) else json.dumps(value)
    response = client.post(FILE_ROUTES[FUNCTIONS[name]] + query, files=files, data=fields)
    assert response.status_code == 200, response.text
    return response


@pytest.mark.parametrize("option", OPTIONS)
def test_every_function_sends_an_option_as_read_does(option):
    content, options = case(option)
    backend = mock.Mock(**{"answer_for_files.side_effect": InterruptedError})
    with mock.patch.object(backends, "current_backend", mock.Mock(get=lambda: backend)):
        mutrate.read(content, **options)
        *_, body_of_read, upload_of_read = backend.answer.call_args.args
        assert option in body_of_read.keys() | upload_of_read.extras.keys()
        for name, design in DESIGNS.items():
            with pytest.raises(InterruptedError):
                getattr(mutrate, name)(content, **design, **options)
            *_, body, upload = backend.answer_for_files.call_args.args
            assert {key: body[key] for key in body.keys() - design.keys()} == body_of_read
            assert repr(upload) == repr(upload_of_read)


@pytest.mark.parametrize(("name", "option"), CALLS)
def test_an_option_acts_as_in_read_and_in_the_file_route(client, remote, name, option):
    content, options = case(option)
    design = DESIGNS[name]
    result = getattr(mutrate, name)(content, **design, **options)
    expected = by_file_route(client, name, content, design | options).json()
    del expected["read"]
    assert json.loads(result.model_dump_json()) == expected
    assert getattr(remote, name)(content, **design, **options) == result
    after_reading = getattr(mutrate, name)(mutrate.read(content, **options), **design)
    assert after_reading.model_dump() == result.model_dump()


@pytest.mark.parametrize("option", ["totals", *ReadOptions.model_fields])
def test_an_option_of_reading_is_refused_by_name_if_nothing_is_read(option):
    value = case(option)[1][option]
    for samples in {"a": COUNTS}, mutrate.read(PLAIN):
        for name, design in DESIGNS.items():
            with pytest.raises(mutrate.InputError, match=f"^{option} can only be used as a file"):
                getattr(mutrate, name)(samples, **design, **{option: value})


def test_the_workbook_is_that_of_the_file_route(client, remote, tmp_path):
    options = DESIGNS["experiment"] | case("corrections")[1] | {"titre": TITRE, "classes": MUTANTS}
    expected = opened(by_file_route(client, "experiment", BARE, options, "?format=xlsx").content)
    remote.experiment(BARE, **options).save(tmp_path / "saved.xlsx")
    saved = opened((tmp_path / "saved.xlsx").read_bytes())
    assert (saved.request, saved.record) == (expected.request, expected.record)
    assert saved.record.files == ["file", "classes"]
    assert saved.record.corrections


def test_the_limits_of_a_server_apply_and_not_those_of_its_client(remote, monkeypatch):
    monkeypatch.setenv("MUTRATE_MAX_SAMPLES", "1")
    assert len(remote.batch(PLAIN).samples) == 2


class Trickle:
    """A stream that is no `IOBase`, and gives a few bytes at a time."""

    def __init__(self, content):
        self.stream = io.BytesIO(content)

    def read(self, size):
        return self.stream.read(min(size, 7))


@pytest.mark.parametrize("mode", ["w+b", "w+"])
@pytest.mark.parametrize("kind", [tempfile.NamedTemporaryFile, tempfile.SpooledTemporaryFile])
def test_a_temporary_file_is_read_once_it_is_rewound(kind, mode):
    with kind(mode=mode) as file:
        file.write(PLAIN if "b" in mode else PLAIN.decode())
        with pytest.raises(mutrate.InputError, match=r"seek\(0\)"):
            mutrate.batch(file)
        file.seek(0)
        assert mutrate.batch(file) == mutrate.batch(Trickle(PLAIN)) == mutrate.batch(PLAIN)


@pytest.mark.parametrize("name", DESIGNS)
def test_several_sources_come_in_any_container(name, tmp_path):
    paths = [tmp_path / "one.csv", tmp_path / "two.csv"]
    for path, counts in zip(paths, ("0\n7\n1\n", "12\n0\n5\n"), strict=True):
        path.write_text("count\n" + counts)
    design = {"by": "file", "assay_sd": 0.2} if name == "experiment" else {}
    function = getattr(mutrate, name)
    expected = function(mutrate.read(paths, **CELLS), **design)
    with ExitStack() as stack:
        containers = [
            paths,
            tuple(map(str, paths)),
            iter(paths),
            [stack.enter_context(path.open()) for path in paths],
            {"one.csv": pd.read_csv(paths[0]), "two.csv": pl.read_csv(paths[1])},
            {"one.csv": paths[0], "two.csv": pd.read_csv(paths[1])["count"]},
        ]
        for container in containers if name == "batch" else containers[-1:]:
            assert function(container, **design, **CELLS) == expected


def test_a_dict_of_series_is_counts_unless_it_is_to_be_read():
    series = {"a": pd.Series([0, 7, 1], name="count"), "b": pd.Series([4, 2], name="count")}
    assert mutrate.batch(series) == mutrate.batch({"a": [0, 7, 1], "b": [4, 2]})
    assert [sample.n for sample in mutrate.batch(series, cultures=5).samples] == [5, 5]


def test_a_frame_or_a_text_is_read_rightly_under_a_mapping_of_another_dialect():
    text = "strain;count;final_cells\nř;3;1,125\nř;0;1,125\nb;5;2,5\nb;1;2,5\n"
    dialect = {"encoding": "cp1250", "delimiter": "semicolon", "decimal": "comma"}
    expected = mutrate.read(text.encode("cp1250"), **dialect)
    assert expected["ř"].request["final_cells"] == 1.125
    frame = pd.read_csv(io.StringIO(text), sep=";", decimal=",")
    for options in dialect, {"mapping": expected.read.mapping}:
        assert mutrate.read(frame, **options).samples == expected.samples
        assert mutrate.read(io.StringIO(text), **options).samples == expected.samples
    totals = frame[["strain", "final_cells"]].drop_duplicates()
    joined = mutrate.read(frame[["strain", "count"]], totals, **dialect)
    assert joined["ř"].request["final_cells"] == 1.125
    with pytest.raises(mutrate.InputError, match="encoding ascii cannot hold"):
        mutrate.read(frame, encoding="ascii")


@pytest.mark.filterwarnings("ignore:Determining the column names")
def test_a_lazy_frame_is_refused():
    with pytest.raises(mutrate.InputError, match="collect"):
        mutrate.batch(pl.LazyFrame({"count": COUNTS}))


def test_any_selection_of_the_samples_read_is_taken():
    samples = mutrate.read(PLAIN)
    assert ("a" in samples, samples["a"] in samples, "c" in samples) == (True, True, False)
    assert mutrate.batch(samples["b"]) == mutrate.batch(samples[1:])
    (renamed,) = mutrate.batch({"new": samples["b"]}).samples
    assert (renamed.name, renamed.alpha) == ("new", mutrate.batch(samples[1:]).samples[0].alpha)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (sheet(titre=200, titre_fraction=1e-6), {}),
        (sheet(titre=200, titre_dilution=1e5, titre_volume=0.1, culture_volume=1), {}),
        (BARE, {"titre": {"counts": [200, 200], "fraction": 1e-6}}),
    ],
    ids=["fraction", "volumes", "option"],
)
def test_titres_come_before_the_option_final_cells(file, options):
    for sample in mutrate.batch(file, final_cells=1e8, **options).samples:
        assert sample.mutation_rate.value == pytest.approx(sample.alpha.value / 2e8)
        assert "unused_option" in [warning.code for warning in sample.warnings]


def test_a_series_of_dicts_is_a_list_of_samples():
    samples = [{"name": name, "counts": COUNTS} for name in "ab"]
    assert mutrate.batch(pd.Series(samples)) == mutrate.batch(samples)


def test_a_frames_decimals_are_no_thousands_under_a_decimal_comma():
    frame = pd.DataFrame({"count": COUNTS, "final_cells": Decimal("1234.125")})
    assert mutrate.read(frame, decimal="comma")[0].request["final_cells"] == 1234.125
