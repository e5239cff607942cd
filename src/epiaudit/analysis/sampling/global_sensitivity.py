"""Sample uncertain parameters, and measure which of them matter."""

from typing import Any, NamedTuple

import numpy as np

from epiaudit.analysis.sampling.intervals import Z95
from epiaudit.errors import InputError

RESAMPLES = 100  # in the bootstrap of a Sobol index
GROUPS_AT_ONCE = 10_000  # the bootstrap holds RESAMPLES numbers for each
LEAST_MASS = 1e-9  # of a distribution, inside a parameter's range
NEARLY_ONE = 1 - 1e-15  # keeps Fisher's transformation finite
RIDGE = 1e-12  # keeps a matrix of perfect correlations invertible
CONSTANT = 1e-13  # a relative spread that is only rounding


def distribution(family: str, numbers: Any, nominal: float) -> Any:
    """A frozen SciPy distribution, from a family's name and the numbers that a study gives it.

    Those are the ends for uniform and log_uniform; low, mode and high for triangular; the mean and
    standard deviation for normal; the median and the logarithm's standard deviation for log_normal;
    and the two shapes for beta. For within, one fraction gives a uniform range around `nominal`.
    """
    from scipy import stats  # takes a second, which `law_of` can often save

    family, numbers = _without_within(family, numbers, nominal)
    first, second, *_ = numbers
    width = numbers[-1] - first
    match family:
        case "uniform":
            return stats.uniform(first, width)
        case "triangular":
            return stats.triang((second - first) / width, first, width)
        case "log_normal":
            return stats.lognorm(second, scale=first)
    laws = {"log_uniform": stats.loguniform, "normal": stats.norm, "beta": stats.beta}
    return laws[family](first, second)


def _without_within(family: str, numbers: Any, nominal: float) -> tuple[str, Any]:
    if family == "within":
        return "uniform", sorted(nominal * (1 + sign * numbers) for sign in (-1, 1))
    return family, numbers


class _Flat(NamedTuple):
    """A distribution that is uniform between two ends, in the value or else in its logarithm."""

    low: float
    high: float
    in_logs: bool

    def cdf(self, values: Any) -> np.ndarray:
        scale = np.log if self.in_logs else np.asarray
        low, high = scale([self.low, self.high])
        return (scale(np.clip(values, self.low, self.high)) - low) / (high - low)

    def ppf(self, shares: np.ndarray) -> np.ndarray:
        if not self.in_logs:
            return self.low + shares * (self.high - self.low)
        low, high = np.log([self.low, self.high])
        return np.exp(low + shares * (high - low))


def law_of(family: str, numbers: Any, nominal: float) -> Any:
    """Something with the `cdf` and `ppf` of `distribution`. The flat families need no SciPy."""
    family, numbers = _without_within(family, numbers, nominal)
    if family in ("uniform", "log_uniform"):
        return _Flat(numbers[0], numbers[1], in_logs=family == "log_uniform")
    return distribution(family, numbers, nominal)


def quantiles_in_range(law: Any, bounds: tuple[float, float], shares: Any) -> np.ndarray:
    """The quantiles at `shares` (from 0 to 1) of the distribution truncated to the bounds."""
    with np.errstate(all="ignore"):
        low, high = law.cdf(bounds)
    if not high - low > LEAST_MASS:
        raise InputError(
            f"has no spread inside the range [{bounds[0]:g}, {bounds[1]:g}]. Move or widen it."
        )
    return np.clip(law.ppf(low + (high - low) * np.asarray(shares)), *bounds)


def crossed(sample: np.ndarray) -> np.ndarray:
    """Saltelli's design, laid over a plain random sample so that both share their evaluations.

    Rows fall into groups, whose first two are A and B. Row j of a group is given A, with column j
    taken from B.
    """
    count, size = sample.shape
    rows, group = np.arange(count), max(size, 2)
    first = rows - rows % group  # the row of A in each row's group
    column = rows % group % size
    result = sample[first]
    result[rows, column] = sample[np.minimum(first + 1, count - 1), column]
    return result


def saltelli_groups(plain: np.ndarray, mixed: np.ndarray, size: int) -> np.ndarray:
    """The outcomes of a sample and of its `crossed` twin, with a row for each whole group.

    `size` is the number of parameters. The columns are A, then A with each parameter from B, then
    B.
    """
    group = max(size, 2)
    plain, mixed = (y[: len(y) // group * group].reshape(-1, group) for y in (plain, mixed))
    return np.column_stack([plain[:, 0], mixed[:, :size], plain[:, 1]])


def _is_constant(outcome: np.ndarray) -> bool:
    """Whether the outcome varies only by rounding, which an index would make much of."""
    return bool(np.ptp(outcome) <= CONSTANT * np.abs(outcome).max())


def sobol_indices(groups: np.ndarray, seed: int) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """First-order ("S1") and total ("ST") Sobol indices from the rows of `saltelli_groups`.

    Each is a pair of arrays with an entry per parameter: the index, and the half-width of its 95%
    bootstrap interval. A large sample is cut into pieces, whose estimates are averaged.
    """
    size = groups.shape[1] - 2
    if _is_constant(groups):
        return dict.fromkeys(("S1", "ST"), (np.zeros(size), np.zeros(size)))
    pieces = np.array_split(groups, -(-len(groups) // GROUPS_AT_ONCE))
    estimates, half_widths = zip(*(_bootstrap(piece, seed + 1) for piece in pieces), strict=True)
    value = np.mean(estimates, axis=0)
    half = np.linalg.norm(half_widths, axis=0) / len(pieces)
    return {"S1": (value[:size], half[:size]), "ST": (value[size:], half[size:])}


def _bootstrap(groups: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The first-order and then the total indices, and the half-widths of their intervals.

    The estimators (Saltelli et al. 2010) and the resamples are those of SALib's `sobol.analyze`.
    Each estimator is made of means over the groups, so a resample is only a set of weights.
    """
    count = len(groups)
    scaled = (groups - groups.mean()) / (groups.std() or 1.0)
    a, mixed, b = scaled[:, :1], scaled[:, 1:-1], scaled[:, -1:]
    terms = np.hstack([(a + b) / 2, (a**2 + b**2) / 2, b * (mixed - a), (a - mixed) ** 2 / 2])

    drawn = np.random.default_rng(seed).integers(count, size=(count, RESAMPLES))
    repeats = [np.bincount(resample, minlength=count) for resample in drawn.T]
    means = np.vstack([terms.mean(axis=0), np.array(repeats, float) @ terms / count])

    mean, mean_square, parts = means[:, :1], means[:, 1:2], means[:, 2:]
    variance = mean_square - mean**2
    varies = variance > np.finfo(float).eps + CONSTANT * mean_square
    indices = np.divide(parts, variance, out=np.zeros_like(parts), where=varies)
    return indices[0], Z95 * indices[1:].std(axis=0, ddof=1)


def _ranks(values: np.ndarray) -> np.ndarray:
    """Each value's rank, from 1. Equal values share the mean of their ranks."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - (counts - 1) / 2)[place]


def partial_rank_correlations(sample: np.ndarray, outcome: np.ndarray) -> tuple[np.ndarray, ...]:
    """The partial rank correlation (PRCC) of the outcome with each column of the sample.

    Returns three arrays: the correlations, and the low and high ends of their 95% intervals by
    Fisher's transformation.
    """
    count, size = sample.shape
    if _is_constant(outcome):
        return (np.zeros(size),) * 3
    correlation = np.corrcoef([_ranks(column) for column in (*sample.T, outcome)])
    precision = np.linalg.inv(correlation + RIDGE * np.eye(size + 1))
    value = -precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1])
    centre = np.arctanh(np.clip(value, -NEARLY_ONE, NEARLY_ONE))
    half = Z95 / np.sqrt(count - size - 2)
    return value, np.tanh(centre - half), np.tanh(centre + half)
