"""An option that holds JSON is refused for its real fault: its size, or its syntax."""

import json

import pytest

import mutrate
from mutrate.errors import LimitError
from mutrate.library.remote import Remote
from mutrate.schemas.files import File, FileOptions, ReadAnswer, Upload
from mutrate.schemas.mapping import MOST_TABLES
from mutrate.schemas.text import LONGEST, from_text

FILE = b"count\n0\n3\n1\n7\n"
TABLE = {"heading_rows": [1], "columns": [{"column": "A", "heading": "count", "role": "count"}]}
MAPPING = json.dumps({"version": 1, "tables": [TABLE]})


def sent(client, route, **fields):
    return client.post(route, files={"file": FILE}, data=fields)


def test_a_mapping_at_the_limit_is_read(client):
    assert sent(client, "/estimate/read", mapping=MAPPING.ljust(LONGEST)).status_code == 200


@pytest.mark.parametrize(
    ("route", "name", "text"),
    [
        ("/estimate/file", "mapping", MAPPING),
        ("/estimate/file", "corrections", "[]"),
        ("/estimate/file", "group_by", '["a"]'),
        ("/analysis/prepare", "inputs", "{}"),
    ],
)
def test_an_option_past_the_limit_is_too_large(client, route, name, text):
    response = sent(client, route, **{name: text.ljust(LONGEST + 1)})
    problem = response.json()
    assert (response.status_code, problem["code"]) == (413, "option_length_limit")
    assert problem["detail"].startswith(f"{name} is too large: it has 1,000,001 characters")
    assert "1,000,000" in problem["detail"]


def test_a_client_raises_the_same_refusal(client):
    columns = [{"column": "A", "heading": "a" * 100, "role": "count"}] * 5000
    mapping = {"version": 1, "tables": [{"columns": columns}] * 2}
    remote = Remote("http://testserver", client, on_progress=None)
    with pytest.raises(LimitError, match=r"mapping is too large.*1,000,000"):
        remote.answer(ReadAnswer, "/estimate/read", {"mapping": mapping}, Upload([File("a", FILE)]))


def test_a_mapping_with_too_many_tables_is_too_large(client):
    mapping = {"version": 1, "tables": [TABLE] * (MOST_TABLES + 1)}
    expected = f"mapping.tables: Input is too large: the limit is {MOST_TABLES} items."
    assert sent(client, "/estimate/file", mapping=json.dumps(mapping)).json()["detail"] == expected
    with pytest.raises(mutrate.InputError, match=expected):
        mutrate.read(FILE, mapping=mapping)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("mapping", MAPPING[:-1]),
        ("mapping", "layout.json"),
        ("mapping", "[" * 5000),
        ("titre", "{volume:0.1}"),
        ("column_roles", "A=count"),
        ("final_cells", "[1e8, 2e8"),
        ("group_by", '["strain", "day"'),
    ],
    ids=lambda text: text[:12],
)
def test_malformed_json_is_called_that(client, name, text):
    in_query = client.post("/estimate/file", content=FILE, params={name: text})
    for response in in_query, sent(client, "/estimate/file", **{name: text}):
        assert (response.status_code, response.json()["code"]) == (422, "invalid_input")
        assert response.json()["detail"].startswith(f"{name} is not valid JSON: ")


def test_a_name_may_start_with_a_bracket():
    options = from_text(FileOptions, [("group_by", "[IPTG]"), ("sheet", "{1}")])
    assert (options.group_by, options.sheet) == (["[IPTG]"], "{1}")
