import numpy as np
import pytest
from scipy import stats

import mutrate

K = np.array([[-1, 0, 0.5, 1], [2.5, 7, 400, np.nan]])
Q = np.array([-0.1, 0, 0.3, 0.55, 0.9993, 1, 1.1, np.nan])


@pytest.mark.parametrize("name", ["pmf", "logpmf", "cdf", "logcdf", "sf", "logsf"])
def test_a_clone_without_deaths_is_scipys_yule_simon(name):
    ours, theirs = getattr(mutrate.YD(rho=1.5), name), getattr(stats.yulesimon(1.5), name)
    whole = K if "pmf" in name else np.floor(K)  # unlike SciPy's other laws, this one interpolates
    with np.errstate(divide="ignore"):
        assert ours(K) == pytest.approx(theirs(whole), rel=1e-9, abs=0, nan_ok=True)
    assert np.isscalar(ours(3))


@pytest.mark.parametrize("name", ["ppf", "isf"])
def test_quantiles_follow_scipy(name):
    law = mutrate.LDD(4, delta=0.1)
    found, theirs = getattr(law, name)(Q), getattr(stats.poisson(4), name)(Q)
    inside = (Q > 0) & (Q < 1)
    assert found[~inside] == pytest.approx(theirs[~inside], nan_ok=True)
    level = Q[inside] if name == "ppf" else 1 - Q[inside]
    assert (law.cdf(found[inside] - 1) < level).all()
    assert (level <= law.cdf(found[inside])).all()


def test_a_far_tail_keeps_its_digits():
    law = mutrate.LDD(4, rho=3)
    assert law.isf(law.sf(10**7)) == 10**7
    assert (law.cdf(np.inf), law.pmf([]).shape, law.interval(0)) == (1, (0,), (law.median(),) * 2)


def test_draws_are_the_services():
    law = mutrate.LDD(alpha=4, delta=0.1)
    drawn = law.rvs((2, 3), random_state=1)
    assert drawn.ravel().tolist() == mutrate.simulate(4, 6, delta=0.1, seed=1).counts
    assert (drawn.shape, np.shape(law.rvs(random_state=np.random.RandomState(1)))) == ((2, 3), ())
    with pytest.warns(RuntimeWarning, match="ceiling"):
        mutrate.LDD(4, rho=0.01).rvs(9, random_state=1)


@pytest.mark.parametrize("call", [lambda: mutrate.LDD(-1), lambda: mutrate.LDD(1).pmf(1e16)])
def test_what_is_out_of_range_is_refused(call):
    with pytest.raises(mutrate.InputError):
        call()


def test_an_interval_takes_several_probabilities_as_in_scipy():
    law = mutrate.LDD(4)
    low, high = law.interval([0.5, 0.9])
    assert list(zip(low, high, strict=True)) == [law.interval(0.5), law.interval(0.9)]
