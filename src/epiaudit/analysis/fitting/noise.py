"""How observations scatter about the model: each law's likelihood, with its full constant."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

HALF_LOG_TAU = 0.5 * np.log(2 * np.pi)
LEAST_INFORMATION = 1e-8  # about the logarithm of a dispersion, which keeps its steps finite


class Terms(NamedTuple):
    """For each observation: minus its log-likelihood, and for the model's value and then the
    logarithm of the scale, that term's derivative and the root of the Fisher information."""

    cost: np.ndarray
    slope: np.ndarray
    weight: np.ndarray
    scale_slope: np.ndarray
    scale_weight: np.ndarray


def _normal(seen: np.ndarray, fitted: np.ndarray, scale: np.ndarray) -> Terms:
    off = (fitted - seen) / scale
    cost = HALF_LOG_TAU + np.log(scale) + off**2 / 2
    return Terms(cost, off / scale, 1 / scale, 1 - off**2, np.full(len(seen), np.sqrt(2)))


def _lognormal(seen: np.ndarray, fitted: np.ndarray, scale: np.ndarray) -> Terms:
    cost, slope, weight, *of_scale = _normal(np.log(seen), np.log(fitted), scale)
    return Terms(cost + np.log(seen), slope / fitted, weight / fitted, *of_scale)


def _poisson(seen: np.ndarray, fitted: np.ndarray, scale: np.ndarray) -> Terms:
    cost = fitted - special.xlogy(seen, fitted) + special.gammaln(seen + 1)
    nothing = np.zeros(len(seen))
    return Terms(cost, 1 - seen / fitted, fitted**-0.5, nothing, nothing)


def _negative_binomial(seen: np.ndarray, fitted: np.ndarray, size: np.ndarray) -> Terms:
    share, log_ratio = fitted / (fitted + size), np.log1p(fitted / size)
    constant = special.betaln(size, seen + 1) + np.log(seen + size)
    cost = constant + size * log_ratio - special.xlogy(seen, share)
    variance = fitted + fitted**2 / size
    by_size = special.psi(size) - special.psi(seen + size) + log_ratio
    by_size += (seen - fitted) / (fitted + size)
    # The information about the size has no closed form. A normal law's is near enough to steer by.
    weight = np.sqrt(share**2 / 2 + LEAST_INFORMATION)
    return Terms(cost, (fitted - seen) / variance, variance**-0.5, size * by_size, weight)


def _draw_negative_binomial(random: Any, fitted: np.ndarray, size: np.ndarray) -> np.ndarray:
    return random.poisson(random.gamma(size, fitted / size))


class Noise(NamedTuple):
    """A law of noise. Its functions end with the model's values and the scales."""

    terms: Callable[[np.ndarray, np.ndarray, np.ndarray], Terms]  # of the observations
    draw: Callable[[Any, np.ndarray, np.ndarray], np.ndarray]  # from a NumPy generator
    scale_name: str  # empty if it has no scale
    positive: bool  # whether the model's value cannot be negative


NOISES = {
    "normal": Noise(_normal, lambda random, mean, sd: random.normal(mean, sd), "sigma", False),
    "lognormal": Noise(
        _lognormal, lambda random, median, sd: median * random.lognormal(0, sd), "sigma", True
    ),
    "poisson": Noise(_poisson, lambda random, mean, _: random.poisson(mean), "", True),
    "negative_binomial": Noise(_negative_binomial, _draw_negative_binomial, "dispersion", True),
}
