import mpmath
import numpy as np
import pytest

from mutrate.stats.model.clones import Clones
from mutrate.stats.model.generating import RealKernel, exponent
from mutrate.stats.model.parameters import Model

RHOS = [0.01, 0.1, 0.5, 1 - 1e-7, 1, 1 + 1e-12, 1.02, 1.5, 2, 3.3, 10, 20]


def kernel(w, rho):
    return Clones(Model(1, rho)).kernel_at(-w)


def exact(w, rho):
    with mpmath.workdps(40):
        return complex(mpmath.hyp2f1(1, rho, mpmath.mpf(rho) + 1, 1 - 1 / mpmath.mpc(w)))


@pytest.mark.parametrize("rho", RHOS)
def test_is_the_hypergeometric_function(rho):
    rng = np.random.default_rng(1)
    w = 10 ** rng.uniform(-6, 3, 15) * np.exp(-1j * np.pi * rng.choice([0, 0.3, 0.6, 0.999999], 15))
    w = np.append(w, 1)
    assert kernel(w, rho) == pytest.approx([exact(point, rho) for point in w], rel=1e-13, abs=0)


@pytest.mark.parametrize("rho", RHOS)
def test_real_form_agrees_with_complex(rho):
    w = np.geomspace(1e-20, 25, 40)
    assert RealKernel(w)(rho) == pytest.approx(kernel(w + 0j, rho).real, rel=1e-12, abs=0)


def test_closed_real_form_agrees_with_the_integral():
    gap = np.append(np.geomspace(1e-20, 1, 40), 0.5)
    model = Model(1, delta=1 / 3)  # so that w = 2 · gap passes through 1
    assert exponent(model, gap) == pytest.approx(RealKernel(2 * gap)(1) / 2, rel=1e-13, abs=0)


@pytest.mark.parametrize("rho", [0.3, 1, 2.5])
def test_on_the_cut_is_the_limit_from_below(rho):
    x = np.array([0.01, 0.7, 30])
    values, log_factor, _ = Clones(Model(1, rho)).kernel_on_cut(np.log(np.log1p(x)))
    assert values == pytest.approx([exact(-point - 1e-30j, rho) for point in x], rel=1e-13)
    assert not log_factor.any()


@pytest.mark.parametrize("rho", [0.05, 1, 2.5, 20])
def test_many_points_at_once_take_other_series_to_the_same_values(rho):
    rng = np.random.default_rng(2)
    w = 10 ** rng.uniform(-0.5, 4, 300) * np.exp(-1j * np.pi * rng.random(300))
    assert kernel(w, rho) == pytest.approx(
        [kernel(point, rho)[0] for point in w[:, None]], rel=1e-12, abs=0
    )
