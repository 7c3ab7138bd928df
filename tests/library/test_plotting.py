import io

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure

import mutrate
from tests.support import COUNTS


@pytest.mark.parametrize(
    ("name", "figure", "body"),
    [
        ("estimate", "fit", {"counts": COUNTS, "censored_at": 20, "rho": "estimate"}),
        ("estimate", "profile", {"counts": COUNTS}),
        ("scan", "scan", {"counts": COUNTS, "deltas": [0, 0.2]}),
        ("batch", "rates", {"samples": [{"name": "$x^$", "counts": COUNTS}]}),
        ("distribution", "distribution", {"alpha": 3, "k_max": 9}),
    ],
)
def test_a_figure_is_the_services_whatever_the_users_settings(client, name, figure, body):
    with mpl.rc_context({"font.size": 30, "text.usetex": True, "svg.fonttype": "path"}):
        before = dict(mpl.rcParams.copy())
        drawn = mutrate.plot(getattr(mutrate, name)(**body), figure, title="T")
        drawn.savefig(saved := io.BytesIO(), format="svg", metadata={"Date": None})
        assert dict(mpl.rcParams.copy()) == before
    assert isinstance(drawn, Figure)
    assert saved.getvalue() == client.post(f"/plot/{figure}", json=body | {"title": "T"}).content


def test_one_sample_of_a_batch():
    batch = mutrate.batch({"a": COUNTS, "b": [1, 2]}, delta=0.1)
    alone = mutrate.plot(mutrate.estimate(COUNTS, delta=0.1))
    assert mutrate.plot(batch, sample="a")._repr_png_() == alone._repr_png_()
    with pytest.raises(mutrate.InputError, match="only the figures rates"):
        mutrate.plot(batch, "fit")
    with pytest.raises(mutrate.InputError, match="no estimate for a sample named 'c'"):
        mutrate.plot(batch, sample="c")
