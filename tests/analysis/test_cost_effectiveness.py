"""Incremental ratios and dominance."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from epiaudit.analysis.cost_effectiveness import standings


def ranked(tolerance=0, **options):
    costs, effects = ({name: pair[i] for name, pair in options.items()} for i in (0, 1))
    return standings(costs, effects, tolerance)


def test_a_teaching_example_with_both_kinds_of_dominance():
    """The options of Frick, Decision Rules (Johns Hopkins, 2007, lecture 11), in thousands."""
    found = ranked(a=(300, 25), b=(200, 20), c=(450, 50), d=(375, 40), e=(400, 15))
    assert found["e"].status == "dominated"
    assert found["a"] == found["d"] == ("extendedly dominated", ("b", "c"), None)
    assert found["c"] == ("efficient", ("b",), approx(250 / 30))


def test_a_ratio_is_taken_again_once_an_option_is_ruled_out():
    """From one to the next, the ratios are 10, 25, 50, 33 and 100."""
    found = ranked(none=(0, 0), A=(100, 10), B=(200, 14), C=(300, 16), D=(400, 19), E=(500, 20))
    assert [each.ratio for each in found.values()] == [None, 10, 25, None, 40, 100]
    assert found["C"] == ("extendedly dominated", ("B", "D"), None)


def test_a_published_example_of_strong_dominance():
    """Table 1 of JNCI Cancer Spectrum 4 (2020), pkaa004."""
    found = ranked(a=(1695.865, 8.570992), b=(12224.17, 8.583273), c=(12118.17, 8.590681))
    assert found["b"] == ("dominated", ("c",), None)
    assert found["c"] == ("efficient", ("a",), approx(529365.8, rel=1e-4))


def test_rounding_makes_no_ratio():
    found = ranked(1e-6, none=(0, -9), u=(5, -2), both=(5 - 1e-9, -2 + 1e-9), waste=(6, -2 + 2e-9))
    assert [each.status for each in found.values()] == [*["efficient"] * 2, "equal", "dominated"]
    assert found["both"].against == ("u",)


@pytest.mark.parametrize("seed", range(30))
def test_an_option_is_efficient_unless_a_mixture_beats_it(seed):
    """A linear programme finds the cheapest mixture. Small whole numbers make ties common."""
    pairs = np.unique(np.random.default_rng(seed).integers(0, 9, (8, 2)), axis=0)
    options = {f"o{index}": tuple(map(float, pair)) for index, pair in enumerate(pairs)}
    found, (costs, effects) = ranked(**options), pairs.T
    for name, (cost, effect) in options.items():
        as_good = ((costs <= cost) & (effects >= effect)).sum() - 1
        mixture = linprog(costs, [-effects], [-effect], [np.ones(len(costs))], [1]).fun
        by_mixture = "extendedly dominated" if mixture < cost - 1e-9 else "efficient"
        assert found[name].status == ("dominated" if as_good else by_mixture)
    ratios = [each.ratio for each in found.values() if each.ratio is not None]
    assert ratios == sorted(ratios)
    assert found == ranked(**dict(reversed(options.items())))
