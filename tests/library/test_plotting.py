import io
from typing import ClassVar

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import mutrate
from tests import designs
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


def points(axes, marker):
    """Return the (x, y) of every point that is drawn with this marker."""
    lines = [line for line in axes.lines if line.get_marker() == marker]
    return [(x, y) for line in lines for x, y in line.get_xydata() if np.isfinite(y)]


def test_each_drugs_fold_changes_are_over_its_own_control():
    samples = designs.two_drugs()
    result = mutrate.experiment(samples, ["strain", "drug"], within="drug", reference="WT")
    rate_axes, fold_change_axes = mutrate.plot(result, fold_changes=True).axes
    names = [label.get_text() for label in rate_axes.get_yticklabels()]
    assert names == ["rif", "WT", "mutS", "nal", "WT", "mutS"]
    assert [names[round(y)] for _, y in points(fold_change_axes, "D")] == ["WT", "WT"]
    drawn = sorted(x for x, _ in points(fold_change_axes, "s"))  # the second strain's marker
    assert drawn == sorted(pair.fold_change.value for pair in result.pairs)

    with pytest.raises(mutrate.InputError, match="Name a reference"):
        mutrate.plot(mutrate.experiment(samples, ["strain", "drug"]), fold_changes=True)


def test_a_slope_with_one_limit_is_drawn_dashed_at_that_limit():
    result = mutrate.experiment(designs.doses({"WT": None}), "strain", covariates="dose")
    (axes,) = mutrate.plot(result, against="dose").axes
    (line,) = (line for line in axes.lines if line.get_linestyle() == "--")
    doses, rates = line.get_data()
    assert np.diff(np.log(rates)) / np.diff(doses) == pytest.approx([result.slopes[0].ci_high])
    assert len(points(axes, "v")) == 6


@pytest.mark.parametrize("figure", ["experiment", "rates"])
def test_an_excluded_assay_is_not_drawn(figure):
    result = mutrate.experiment(
        designs.duplicates(nested=False), "strain", exclude={"WT / 1 / a": "spilt"}
    )
    drawn = {x for x, _ in points(mutrate.plot(result, figure).axes[0], "o")}
    is_drawn = [sample.mutation_rate.value in drawn for sample in result.samples]
    assert is_drawn == [False] + [True] * 11


class Window(FigureManagerBase):
    """A window that notes the figures which it is asked to show."""

    shown: ClassVar = []

    def show(self):
        self.shown.append(self.canvas.figure)


class FigureCanvas(FigureCanvasAgg):
    """With this class, the module is a Matplotlib backend that has windows."""

    manager_class = Window


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")
    pyplot.switch_backend("agg")


def test_a_figure_is_shown_in_a_window_of_the_users_backend(pyplot):
    pyplot.switch_backend(f"module://{__name__}")
    figure = mutrate.plot(mutrate.estimate(COUNTS))
    assert not pyplot.get_fignums()
    figure.show(block=False)
    figure.show(block=False)
    assert Window.shown == [figure, figure]
    assert [pyplot.figure(number) for number in pyplot.get_fignums()] == [figure]
    assert pyplot.get_backend() == f"module://{__name__}"


def test_without_windows_show_warns_as_matplotlib_does_and_keeps_nothing(pyplot, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")  # without one, Matplotlib is silent on Linux
    pyplot.switch_backend("agg")
    figure = mutrate.plot(mutrate.estimate(COUNTS))
    with pytest.warns(UserWarning, match="non-interactive"):
        figure.show()
    figure.show(warn=False)
    assert not pyplot.get_fignums()
    assert figure.content("png").startswith(b"\x89PNG")
