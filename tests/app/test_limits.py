"""Each default limit, just below and far above, against a real process under a cap on memory."""

import io
import json
import shutil
import zipfile
import zlib

import httpx
import pytest

from mutrate.settings import MIB, Settings
from mutrate.stats.model.parameters import Model
from tests.reading import workbooks
from tests.support import COUNTS, STREAM, draw, serving

LIMITS = Settings()
MEMORY_CAP = 1500 * MIB  # of address space, which is well above what is resident
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def capped():
    if not shutil.which("prlimit"):
        pytest.skip("needs prlimit, from util-linux, to cap memory")
    launcher = ("env", "MALLOC_ARENA_MAX=2", "prlimit", f"--as={MEMORY_CAP}")
    with (
        serving(launcher=launcher) as server,
        httpx.Client(base_url=server.url, timeout=120) as client,
    ):
        yield client


def refused(response, limit):
    assert response.status_code == 413, response.text[:300]
    assert response.json()["code"] == f"{limit}_limit"
    assert len(response.content) < 2000
    return True


def admitted(client, route, body):
    """Whether the work starts. Leaving then stops it."""
    with client.stream("POST", route, json=body, headers=STREAM) as response:
        return response.status_code == 200


def samples(count):
    return [{"name": str(index), "counts": [index % 7, 1]} for index in range(count)]


def padded(megabytes):
    """A workbook whose sheet ends in spaces. One megabyte of them is deflated, and repeated."""
    packed, spaces = io.BytesIO(), b" " * MIB
    with (
        zipfile.ZipFile(io.BytesIO(workbooks.xlsx(A=[[3], [4]]))) as old,
        zipfile.ZipFile(packed, "w") as new,
    ):
        for name in old.namelist():
            xml, count = old.read(name), megabytes * ("sheet1" in name)
            deflate = zlib.compressobj(wbits=-15)
            head, block = (
                deflate.compress(each) + deflate.flush(zlib.Z_FULL_FLUSH) for each in (xml, spaces)
            )
            new.writestr(info := zipfile.ZipInfo(name), head + block * count + deflate.flush())
            info.compress_type, info.file_size = zipfile.ZIP_DEFLATED, len(xml) + count * MIB
            info.CRC = zlib.crc32(xml)
            for _ in range(count):
                info.CRC = zlib.crc32(spaces, info.CRC)
            packed.seek(info.header_offset)
            packed.write(info.FileHeader())
    return packed.getvalue()


def test_body_bytes(capped):
    body = json.dumps({"counts": COUNTS}).encode()
    assert capped.post(
        "/estimate", content=body.ljust(LIMITS.max_body_bytes), headers=JSON
    ).is_success
    assert refused(
        capped.post("/estimate", content=body.ljust(LIMITS.max_body_bytes + 1), headers=JSON),
        "body_bytes",
    )
    chunks = (b"1\n" * MIB for _ in range(1000))  # more than the cap on memory
    assert refused(capped.post("/estimate/file", content=chunks), "body_bytes")


def test_json_nesting_and_parts(capped):
    def nested(depth):
        return capped.post(
            "/estimate",
            content='{"counts":' + "[" * (depth - 1) + "]" * (depth - 1) + "}",
            headers=JSON,
        )

    assert nested(LIMITS.max_json_depth).status_code == 422
    assert refused(nested(5_000_000), "json_depth")
    assert refused(
        capped.post("/estimate", content='{"counts":[' + "[]," * 5_000_000 + "1]}", headers=JSON),
        "samples",
    )
    assert capped.post(
        "/estimate/batch", json={"samples": [{"name": "[" * 99, "counts": [1]}]}
    ).is_success


def test_unpacked_bytes(capped):
    assert capped.post(
        "/estimate/file", content=padded(LIMITS.max_unpacked_bytes // MIB - 1)
    ).is_success
    assert refused(capped.post("/estimate/file", content=padded(1600)), "unpacked_bytes")


def test_sheet_cells(capped):
    def changed(content, part, old, new):
        return capped.post(
            "/estimate/file",
            content=workbooks.repacked(content, part, lambda xml: xml.replace(old, new)),
        )

    book = workbooks.xlsx(A=[[3], [4]])
    assert changed(book, "sheet1", b"A1:A2", b"A1:E%d" % (LIMITS.max_sheet_cells // 5)).is_success
    assert refused(changed(book, "sheet1", b"A1:A2", b"A1:XFD1048576"), "sheet_cells")
    # A sheet that declares little and holds a far cell; and one that repeats a row without end.
    assert refused(changed(book, "sheet1", b'<c r="A2"', b'<c r="XFD1048576"'), "sheet_cells")
    repeats = (
        b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell'
        b' table:number-columns-repeated="50" '
    )
    assert refused(
        changed(
            workbooks.ods(A=[[3], [4]]), "content", b"<table:table-row><table:table-cell ", repeats
        ),
        "sheet_cells",
    )
    assert refused(capped.post("/estimate/file", content="1,2\n" + "," * 15_000_000), "sheet_cells")
    assert refused(
        capped.post("/estimate/file", content="1,2,3\n" * 5000 + "1," * 4000), "sheet_cells"
    )


def test_cultures(capped):
    assert capped.post(
        "/estimate", json={"counts": draw(Model(2), LIMITS.max_cultures, 1).astype(int).tolist()}
    ).is_success
    assert refused(capped.post("/estimate", json={"counts": [0] * 7_000_000}), "cultures")
    assert refused(capped.post("/simulate", json={"alpha": 1, "n": 10**12}), "cultures")
    assert refused(
        capped.post("/estimate/file?cultures=1000000000000", content="1\n2\n"), "sheet_cells"
    )


def test_what_users_bring_passes(capped):
    counts = draw(Model(1000), 100_000, 1).astype(int).tolist()
    (sample,) = capped.post("/estimate/file", content="\n".join(map(str, counts))).json()["samples"]
    assert sample["alpha"]["value"] == pytest.approx(1000, rel=0.005)
    rows = [
        ["strain", "count"],
        *([f"s{index // 24}", count] for index, count in enumerate(draw(Model(2), 48_000, 2))),
    ]
    answer = capped.post("/estimate/file", content=workbooks.xlsx(A=rows)).json()
    assert sum("alpha" in sample for sample in answer["samples"]) == 2000


def test_samples(capped):
    assert admitted(capped, "/estimate/batch", {"samples": samples(LIMITS.max_samples)})
    for count in LIMITS.max_samples + 1, 300_000:
        assert refused(capped.post("/estimate/batch", json={"samples": samples(count)}), "samples")
    rows = "".join(f"s{index // 2},1\n" for index in range(50_000))
    assert refused(capped.post("/estimate/file", content="strain,count\n" + rows), "samples")


def test_pairs(capped):
    assert admitted(capped, "/compare", {"samples": samples(141)})  # 9,870 pairs
    assert refused(capped.post("/compare", json={"samples": samples(4000)}), "pairs")


def labelled(count, **labels):
    """An experiment whose labels are functions of a sample's number."""
    listed = [
        each | {"labels": {name: str(label(at)) for name, label in labels.items()}}
        for at, each in enumerate(samples(count))
    ]
    return {"samples": listed, "by": ["strain"], "final_cells": 1e8}


def test_an_experiments_samples_pairs_and_blocks(capped):
    def strain(at):
        return at // 2

    most = labelled(LIMITS.max_samples, strain=strain) | {"reference": "0"}
    assert admitted(capped, "/experiment", most)
    assert refused(capped.post("/experiment", json=labelled(40_000, strain=strain)), "samples")
    assert refused(capped.post("/experiment", json=most | {"reference": None}), "pairs")
    assert capped.post("/plot/experiment", json=most).json()["code"] == "too_many_to_plot"
    days = labelled(LIMITS.max_samples, strain=lambda at: at % 2, day=strain) | {"block": "day"}
    assert capped.post("/experiment", json=days).json()["code"] == "design_too_large"
    rows = "strain,day,count\n" + "".join(f"s{at % 2},{at // 4},1\n" for at in range(40_000))
    assert refused(capped.post("/experiment/file?by=strain", content=rows), "samples")


@pytest.mark.parametrize("route", ["/estimate/models", "/plot/models"])
def test_a_choice_of_model(capped, route):
    assert refused(capped.post(route, json={"samples": samples(40_000)}), "samples")
    many = {"samples": samples(2000), "lag": 3}
    assert refused(capped.post(route, json=many), "work_seconds")


def test_expressions(capped):
    def code(expressions):
        body = {"samples": samples(2), "expressions": expressions}
        return capped.post("/compare", json=body).json().get("code")

    assert code({"a": "(" * 19 + "{1}" + ")" * 19}) is None
    assert code({"a": "(" * 5_000_000}) == "invalid_expression"
    assert code({str(at): "{1}" for at in range(100_000)}) == "invalid_input"


def test_a_file_that_pools_thousands_of_assays(capped):
    rows = "strain,day,count\n" + "".join(f"a,{at // 2},{at % 5}\n" for at in range(12_000))
    with capped.stream(
        "POST", "/estimate/file?group_by=strain", content=rows, headers=STREAM
    ) as sent:
        assert sent.status_code == 200


def test_grid_points(capped):
    assert capped.post(
        "/distribution", json={"alpha": 2, "k_max": LIMITS.max_grid_points - 1}
    ).is_success
    assert refused(capped.post("/distribution", json={"alpha": 2, "k_max": 10**15}), "grid_points")
    assert refused(
        capped.post("/estimate/scan", json={"counts": COUNTS, "deltas": [0] * 3_000_000}),
        "grid_points",
    )


def test_replicates(capped):
    body = {"counts": COUNTS, "method": "gf", "interval": "bootstrap"}
    assert admitted(capped, "/estimate", body | {"replicates": LIMITS.max_replicates})
    assert refused(capped.post("/estimate", json=body | {"replicates": 10**12}), "replicates")


def test_work(capped):
    assert admitted(capped, "/simulate", {"alpha": 1e7, "n": 57_000})
    assert refused(capped.post("/simulate", json={"alpha": 1e7, "n": 59_000}), "work_seconds")
    assert refused(capped.post("/simulate", json={"alpha": 1e9, "n": 10**6}), "work_seconds")
    assert refused(
        capped.post("/estimate", json={"counts": [10**14] * 50, "interval": "bootstrap"}),
        "work_seconds",
    )


@pytest.mark.parametrize(
    "body",
    [
        {"counts": ["x" * 5_000_000]},
        {"counts": [-1] * 2_000_000},
        {"x" * 5_000_000: 1},
        dict.fromkeys(map(str, range(300_000))),
    ],
)
def test_an_error_never_echoes_a_huge_input(capped, body):
    response = capped.post("/estimate", json=body)
    assert response.status_code == 422
    assert len(response.content) < 1000
