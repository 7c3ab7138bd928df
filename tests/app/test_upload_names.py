"""The names of uploaded files, which become labels."""

import json

import pytest

import mutrate

COUNTS = b"count\n3\n12\n0\n"
NAMES = [
    "3/1/2026", "a\\b", "C:\\data\\", '5" plate', "5%22 plate", "100%", "two\r\nlines", "1.5",
    "Δrec é 菌", "a; name=b", "UTF-8''a%2Fb", "it's", "/", "..", "a+b c", "\x00x", "\udce9", "",
]  # fmt: skip


def labels_of(samples):
    return [sample["labels"]["file"] for sample in samples]


def test_any_name_arrives_through_a_client_as_it_does_here(server):
    files = dict.fromkeys(NAMES, COUNTS)
    with mutrate.Client(server.url) as client:
        samples = client.read(files)
    assert samples == mutrate.read(files)
    assert labels_of(samples.model_dump()["samples"])[:6] == NAMES[:6]


@pytest.mark.parametrize(
    ("filename", "label"),
    [
        ("day 1/a.csv", "a.csv"),
        ("C:\\day 1\\a.csv", "a.csv"),
        ("5%22.csv", '5".csv'),
        ("5%25", "5%25"),
    ],
)
def test_a_plain_upload_loses_its_folder_and_the_escapes_of_its_form(client, filename, label):
    files = [("file", (filename, COUNTS)), ("file", ("b.csv", COUNTS))]
    answer = client.post("/estimate/read", files=files).json()
    assert labels_of(answer["samples"]) == [label, "b.csv"]


def test_a_request_that_spells_a_name_with_its_escapes_keeps_working(client):
    files = [("file", ('5".csv', COUNTS)), ("file", ("b.csv", b"strain,count\nb,1\nb,4\n"))]
    mapping = client.post("/estimate/read", files=files).json()["read"]["mapping"]
    as_released = json.dumps(mapping).replace('5\\"', "5%22")
    assert "5%22.csv" in as_released
    answer = client.post("/estimate/read", files=files, data={"mapping": as_released}).json()
    assert labels_of(answer["samples"]) == ["5%22.csv", "b.csv"]
    files[1] = ("file", ("b.csv", COUNTS))
    for reference in "5%22.csv", '5".csv':
        answer = client.post("/compare/file", files=files, params={"reference": reference}).json()
        assert answer["pairs"][0]["reference"] == reference
