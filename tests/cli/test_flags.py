"""Plain flags, the numbers that they take, and what the shells do to them."""

import json
import re
import shlex
import sys

import pytest

from mutrate.cli import main, options
from mutrate.cli.arguments import COMMANDS, parse
from mutrate.cli.plain_flags import as_flags
from mutrate.cli.wording import in_flags
from mutrate.errors import InputError
from mutrate.reports import terminal
from mutrate.services.routes import ROUTES
from tests.cli.shells import SHELLS, in_cmd
from tests.support import EXAMPLES

LIST = EXAMPLES / "list.txt"


def request(flags, split=shlex.split):
    """Return what the flags add to the request of an experiment."""
    arguments = parse(["experiment", "a.csv", "--by", "strain", *split(flags)])
    schema = ROUTES["/experiment/file"].request
    made = options.request_of(schema, options.settings_of(schema, arguments.options), ["a.csv"])
    return made.model_dump(exclude_unset=True, exclude={"by"})


def refusal(flags, split=shlex.split):
    with pytest.raises(InputError) as refused:
        request(flags, split)
    return in_flags(refused.value.detail)


FIELDS = [
    {"titre": {"counts": [41, 55, None], "volume": [50, 100], "dilution": 1e5}},
    {"titre": {"fraction": 5e-7, "per_culture": True}},
    {"selective": {"volume": 0.2, "dilution": 0.1, "concentrated": False}},
    {"column_roles": {"rif": "count", "LB (10^-6), n=3": "titre", "cost $": "ignore"}},
    {"row_roles": {"day 1!7": "ignore"}, "cell_roles": {"totals!I2:I6": "titre"}},
    {"words": {"-": "zero", "n.d.": "missing", "2-Jan": "1-2", "didn't grow": "missing"}},
    {"classes": {"G:C>T:A": 12, "other": 0}, "classes_roles": {"hits": "tally"}},
    {"kind_column": "Nucleotide change", "ignore_columns": ["notes, old", "who"]},
    {"hypothesis": {"rho": 1.125, "alternative": "two-sided"}, "tuning": {"b": 2}},
    {"expressions": {"excess": "{mutY} - {wild type}"}, "exclude": {"dose=2": "titre = 0"}},
    {"covariates": [{"label": "dose", "log": True, "per_group": True}]},
    {"corrections": [{"cell": "B7", "value": ""}, {"cell": "B8", "value": "3", "sheet": "day 1"}]},
    {"corrections": [{"cell": "B7", "value": "31", "file": "a.csv"}]},
]


@pytest.mark.parametrize("fields", FIELDS, ids=lambda fields: next(iter(fields)))
def test_advice_gives_in_every_shell_what_json_gives(fields):
    as_json = [f"--{name}={json.dumps(value)}" for name, value in fields.items()]
    assert request([flag.replace('column="', "column=").rstrip('"') for flag in as_json], list) == (
        fields
    )
    advice = " ".join(as_flags(name, value) for name, value in fields.items())
    assert '{"' not in advice
    for split in SHELLS.values():
        assert request(advice, split) == fields


@pytest.mark.parametrize(
    ("flags", "fields"),
    [
        ("--plating-efficiency 1/10", {"plating_efficiency": 0.1}),
        ("--plating-efficiency 1:10", {"plating_efficiency": 0.1}),
        ("--plating-efficiency 10%", {"plating_efficiency": 0.1}),
        ("--plating-efficiency 0,1", {"plating_efficiency": 0.1}),
        ("--plating-efficiency 0.1,1/5,1", {"plating_efficiency": [0.1, 0.2, 1]}),
        ("--final-cells 2x10^8", {"final_cells": 2e8}),
        ("--final-cells 2×10⁸", {"final_cells": 2e8}),
        ("--final-cells 2,5e8", {"final_cells": 2.5e8}),
        ("--final-cells 200,000,000", {"final_cells": 2e8}),
        ("--final-cells 2e8,3e8,1e8", {"final_cells": [2e8, 3e8, 1e8]}),
        ("--censored-at '300;NA;50'", {"censored_at": [300, None, 50]}),
        ("--rho 1.125 --confidence-level 90%", {"rho": 1.125, "confidence_level": 0.9}),
        ("--rho estimate --seed 18446744073709551615", {"rho": "estimate", "seed": 2**64 - 1}),
        ("--hypothesis mutation_rate=2x10^-8", {"hypothesis": {"mutation_rate": 2e-8}}),
        ("--titre-dilution 10^-5", {"titre": {"dilution": 1e5}}),
        ("--titre-dilution 105.0", {"titre": {"dilution": 105}}),
        ("--titre-counts 176,191,183", {"titre": {"counts": [176, 191, 183]}}),
        ("--titre-counts 176 191 NA", {"titre": {"counts": [176, 191, None]}}),
        ("--selective-volume 1,5ml", {"selective": {"volume": 1.5}}),
        ("--censored-at 1,500", {"censored_at": 1500}),
        ("--culture-volume 200 ul", {"culture_volume": 0.2}),
        ("--titre_volume 50µl,0.1ml", {"titre": {"volume": [0.05, 0.1]}}),
        ("--sheet 1,5 --block 1/2", {"sheet": "1,5", "block": "1/2"}),
        (
            """--titre '{"volume":1,"dilution":"10^-5"}' --titre-dilution 1e5 --titre-counts 9""",
            {"titre": {"volume": 1, "dilution": 1e5, "counts": [9]}},
        ),
        (
            "--covariate-log dose --covariates dose,age",
            {"covariates": [{"label": "dose", "log": True}, {"label": "age"}]},
        ),
    ],
)
def test_flags_take_the_numbers_that_files_take(flags, fields):
    assert request(flags) == fields


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--titre-counts 41,55", "--titre-counts: “41,55” could be one number or two plates"),
        ("--titre-volume 50,50", 'as in "50;50"'),
        ("--titre-dilution 10,100", "could be one number or a list"),
        ("--selective-dilution 1,10", "could be one number or a list"),
        ("--selective-dilution 10,100", "could be one number or a list"),
        ("--selective-volume 100,200ul", "could be one number or a list"),
        ("--censored-at 300,500", "could be one number or a list"),
        ("--censored-at 300,300,300", "could be one number or a list"),
        ("--culture-volume 1,500", "can be read in two ways"),
        ("--culture-volume 200 --titre-volume 50ul", "a volume of --culture-volume has none"),
        ("""--titre '{"volume": 50}' --culture-volume 1ml""", "a volume of --titre has none"),
        ("--titre-volume ''", "--titre-volume: its value is empty"),
        ("--word lost=gone", "--word lost: should be 'missing', 'zero', 'too_many', "),
        ("--titre-volume 0", "--titre-volume: should be at least"),
        ("--titre-counts 5,-1,7", "--titre-counts: "),
        ("--titre 5", "--titre-volume 0.1"),
        ("""--titre '{"volume": 1}' --titre-volume 2""", "twice by --titre and --titre-volume"),
        ("--role a=count --role a=titre", "'a' is given twice by --role"),
        ("--role rif", "Write it like --role rif=count."),
        ("--role rif=cont", "--role rif: should be 'count'"),
        ("--hypothesis rh=1", "--hypothesis rh: there is no such name"),
        ("--correct 7B=1", "--correct: "),
        ("--rho 1 --rho 2", "--rho is given twice"),
    ],
)
def test_what_is_unclear_is_refused_under_its_flag(flags, cause):
    assert cause in refusal(flags)


@pytest.mark.parametrize("shell", ["cmd", "PowerShell"])
@pytest.mark.parametrize(
    ("flags", "plain"),
    [
        ("""--selective '{"volume": 0.2}'""", "--selective-volume 0.2"),
        ("""--selective '{"volume":0.2}'""", "--selective-volume 0.2"),
        ("""--titre '{"counts": [1, 2], "dilution": "1:10"}'""", '"1;2" --titre-dilution 1:10'),
        ("""--column-roles '{"rif": "count", "l b": "titre"}'""", '--role "l b=titre"'),
        ("""--classes '{"transition": 12}'""", "--class transition=12"),
        ("""--exclude '{"WT / 2": "spilt"}'""", '--exclude "WT / 2=spilt"'),
        ("""--covariates '[{"label": "dose", "log": true}]'""", "--covariate-log dose"),
        ("""--corrections '[{"cell": "B7", "value": "31"}]'""", "--correct B7=31"),
    ],
)
def test_mangled_json_is_blamed_on_quoting(flags, plain, shell):
    message = refusal(flags, SHELLS[shell])
    assert "quoting" in message
    assert message.endswith(plain)


def test_a_mangled_list_of_names_is_blamed_on_quoting(run):
    flags = in_cmd("""--by '["strain", "day"]'""")
    message = run("experiment", EXAMPLES / "repeats.csv", *flags, status=1).err
    assert "quoting" in message
    assert '--by "strain, day"' in message


def test_single_quotes_that_cmd_leaves_are_taken_off(run, monkeypatch):
    assert request("--reference 'wild type' --rho '2'", in_cmd) == {
        "reference": "wild type",
        "rho": 2,
    }
    monkeypatch.setattr(sys, "platform", "linux")  # where they can only be the name's own
    assert request("--reference 'WT'", in_cmd) == {"reference": "'WT'"}
    flags = "--reference", "'mutS'"
    assert "--reference mutS" in run("compare", EXAMPLES / "columns.csv", *flags, status=1).err
    monkeypatch.setattr(sys, "platform", "win32")
    assert request("--reference 'WT'", in_cmd) == {"reference": "WT"}


@pytest.mark.parametrize(
    "flags",
    [
        "--titre-dilution 10^5",
        "--titre-fraction 1/10^6",
        "--final-cells 2x10^8",
        "--final-cells 10^8",
    ],
)
def test_a_caret_that_cmd_dropped_is_noticed(flags, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert "cmd drops ^" in refusal(flags, in_cmd)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("experiment a.csv --by strain drug", '--by "strain,drug"'),
        ("experiment --by strain drug a.csv", '--by "strain,drug"'),
        ("compare a.csv --reference wild type", '--reference "wild type"'),
        ("estimate a.csv --titer-counts 5", "Did you mean --titre-counts?"),
        ("estimate a.csv --counts-high 5", "there is no flag --counts-high"),
    ],
)
def test_a_stray_word_is_explained(capsys, line, advice):
    with pytest.raises(SystemExit, match="2"):
        main(line.split())
    assert advice in capsys.readouterr().err


def test_the_released_abbreviations_of_serve_still_work():
    arguments = parse(["serve", "--ho", "localhost", "--p", "81", "--w", "2"])
    assert (arguments.host, arguments.port, arguments.workers) == ("localhost", 81, 2)


def assumptions(run, *arguments):
    (sample,) = json.loads(run("estimate", *arguments, "--format", "json").out)["samples"]
    return sample["assumptions"]


@pytest.mark.parametrize(("heading", "volume"), [("plated (µl)", 100), ("plated (ml)", 0.1)])
def test_a_volume_is_converted_to_the_files_unit(run, tmp_path, heading, volume):
    path, saved = tmp_path / "counts.csv", tmp_path / "saved.xlsx"
    path.write_text(f"count,{heading}\n" + f"3,{volume}\n0,{volume}\n12,{volume}\n", "utf-8")
    for culture in "2ml", "2000ul":
        assert assumptions(run, path, "--culture-volume", culture)["plating_efficiency"] == 0.05
    run("estimate", path, "--culture-volume", "2ml", "-o", saved)
    assert assumptions(run, saved, "--culture-volume", "1ml")["plating_efficiency"] == 0.1


def test_a_unit_is_refused_beside_volumes_of_an_unknown_one(run, tmp_path):
    path, mapping = tmp_path / "counts.csv", tmp_path / "mapping.json"
    path.write_text("count,volume plated\n3,100\n0,100\n12,100\n")
    assert "unit is not known" in run("estimate", path, "--culture-volume", "2ml", status=1).err
    volumes = "--culture-volume", 2000, "--selective-volume", 100
    run("estimate", LIST, *volumes, "--save-mapping", mapping)
    again = LIST, "--mapping", mapping, "--selective-volume", "50ul"
    assert "unit is not known" in run("estimate", *again, status=1).err
    assert assumptions(run, *again, "--culture-volume", "1ml")["plating_efficiency"] == 0.05


def test_patterns_that_the_shell_left_are_expanded(run, tmp_path, monkeypatch):
    folder = tmp_path / "[2026]"
    folder.mkdir()
    for name in "b.csv", "a.csv", "~$a.csv":
        (folder / name).write_text("count\n3\n0\n12\n")
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path))
    run("estimate", "~/[2026]/*.csv", "-o", "~/out.json")
    samples = json.loads((tmp_path / "out.json").read_text())["samples"]
    assert [sample["name"][:5] for sample in samples] == ["a.csv", "b.csv"]
    assert "No file matches" in run("estimate", folder / "*.txt", status=1).err
    assert "takes one file" in run("estimate", LIST, "--totals", folder / "*.csv", status=1).err
    assert "overwrite" in run("estimate", folder / "*.csv", "-o", folder / "a.csv", status=1).err
    if sys.platform != "win32":
        (folder / "?.csv").write_text("count\n3\n0\n12\n")
        assert assumptions(run, folder / "?.csv")  # of one sample, and not of three


@pytest.mark.parametrize("shell", SHELLS)
def test_the_answer_to_a_question_can_be_pasted(run, tmp_path, shell):
    path = tmp_path / "counts.csv"
    path.write_text("strain,rif a,l b\na,3,41\na,0,55\na,12,38\n")
    question = run("estimate", path, status=1).err
    flags = re.search(r"set (--role [^,]*), and give [^.]*--titre-", question)[1]
    given = [*SHELLS[shell](flags), "--titre-fraction", "1e-6"]
    assert assumptions(run, path, *given)["final_cells"] == pytest.approx([134e6 / 3] * 3)


@pytest.mark.parametrize(
    ("message", "advice"),
    [
        ('If so, set kind_column="Base change".', 'If so, set --kind-column "Base change".'),
        ('set words={"a}": "zero"} and layout=rows.', 'set --word "a}=zero" --layout rows.'),
        ("Give titre.fraction.", "Give --titre-fraction."),
        ("If not, call it ignore in column_roles.", "If not, give --role COLUMN=ignore."),
        ("Say so in row_roles.", "Say so with --row-role ROW=ROLE."),
        ("Name both in `shared`.", "Name both in --shared."),
        ("It varies between repeats: p = 0.1.", "It varies between repeats: p = 0.1."),
        ("titre.csv has 'final_cells'.", "titre.csv has 'final_cells'."),
    ],
)
def test_advice_is_in_plain_flags(message, advice):
    assert in_flags(message) == advice


def test_a_warning_advises_flags_except_in_data(run):
    command = "estimate", EXAMPLES / "repeats.csv", "--group-by", "strain"
    assert "with --by in place of --group-by" in " ".join(run(*command).out.split())
    as_json = run(*command, "--format", "json")
    assert "with --by in place of --group-by" in as_json.err
    assert "with `by` in place of `group_by`" in as_json.out


def test_flags_to_paste_are_not_broken_over_lines():
    flags = '--role "rif 100=count" --role lb=titre --kind-column "Base change"'
    for width in 30, 50, 80:
        assert flags in terminal.sentence(f"If the first holds the mutants, set {flags}.", width)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("columns", [60, 80])
def test_help_is_short_and_fits_the_terminal(capsys, monkeypatch, command, columns):
    monkeypatch.setenv("COLUMNS", str(columns))
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    lines = capsys.readouterr().out.splitlines()
    example = lines.pop(lines.index("example:") + 1)
    assert len(example) < 80
    assert max(map(len, lines)) < columns
    assert len(lines) <= 48 or columns < 80


def test_the_full_help_has_a_flag_for_every_field(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["experiment", "--help-all"])
    page = capsys.readouterr().out
    assert "JSON" not in page
    for name in ROUTES["/experiment/file"].request.model_fields.keys() - {"counts_high"}:
        example = {"volume": 1} if name in ("titre", "selective") else {"a": 1}
        assert f" {as_flags(name, example).split()[0]} " in page.replace("\n", " ")


@pytest.mark.parametrize(
    ("flag", "text", "value", "warns"),
    [
        ("--final-cells", "200.000", 200, True),
        ("--censored-at", "1.000", 1, True),
        ("--final-cells", "2.125e8", 2.125e8, False),
        ("--rho", "1.125", 1.125, False),
    ],
)
def test_a_point_that_may_mark_thousands_is_decimal_and_says_so(run, flag, text, value, warns):
    out, err = run("estimate", EXAMPLES / "list.txt", flag, text, "--format", "json")
    assert json.loads(out)["samples"][0]["assumptions"][flag[2:].replace("-", "_")] == value
    assert (f"write {text.replace('.', '')}." in err) == warns
