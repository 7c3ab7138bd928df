import subprocess
import sys
import zipfile

import httpx
import pytest

from tests.reading import workbooks
from tests.support import ROOT, codes, serving


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The service, running from an unpacked wheel outside the checkout."""
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder],
        cwd=ROOT,
        check=True,
    )
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    assert (folder / "mutrate" / "py.typed").exists()
    assert "mutrate = mutrate.cli:main" in next(folder.glob("*/entry_points.txt")).read_text()
    with serving(cwd=folder) as server, httpx.Client(base_url=server.url, timeout=60) as client:
        yield client


def test_the_wheel_is_whole(installed):
    web = ROOT / "app" / "web"
    files = [path for path in web.rglob("*.*") if path.suffix not in (".html", ".ts")]
    for address in ("/docs", "/guide", *(f"/static/{path.relative_to(web)}" for path in files)):
        assert installed.get(address).is_success, address
    assert "default-src 'none'" in installed.get("/").headers["content-security-policy"]
    assert installed.post("/estimate/file", content=workbooks.xlsx(A=[[3], [4]])).is_success


def test_boe_over_http(installed, published):
    body = published["boe"] | {"method": "gf", "rho": "estimate", "delta": 0.06}
    answer = installed.post("/estimate", json=body).json()
    found = [answer[name][part] for name in ("alpha", "rho") for part in ("value", "se")]
    assert found == pytest.approx([0.7365, 0.0309, 0.8323, 0.0446], abs=5e-5)
    assert "delta_not_identified" in codes(
        installed.post("/estimate", json=body | {"delta": "estimate"}).json()
    )
