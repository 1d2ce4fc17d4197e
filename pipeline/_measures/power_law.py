"""The discrete power-law fit of Clauset, Shalizi and Newman, from a histogram.

Each distinct value is tried as x_min. The exponent maximises the likelihood of the tail from there
on, and the x_min whose tail lies nearest to its law wins. The cost depends only on the number of
distinct values.
"""

from typing import Any

import numpy as np

from edgemill._engine.sorting import sorted_set
from edgemill._measures.distribution import Distribution
from edgemill.schemas.blocks import Array

_DIRECT_TERMS = 10
_BERNOULLI_OVER_FACTORIAL = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600)
_GOLDEN = (5**0.5 - 1) / 2
_LEAST_TAIL_VALUES = 3
_SMALL_SAMPLE = 50


def _scaled_zeta(exponent: Array, start: Array) -> Array:
    """The sum of (x / start)^-exponent from x = start on, by Euler–Maclaurin.

    Hurwitz's zeta itself would underflow for the steep tails of graphs that follow no power law.
    """
    direct = sum(np.exp(-exponent * np.log1p(k / start)) for k in range(1, _DIRECT_TERMS))
    edge = start + _DIRECT_TERMS
    rest, factor = edge / (exponent - 1) + 0.5, exponent / edge
    for j, coefficient in enumerate(_BERNOULLI_OVER_FACTORIAL):
        rest = rest + coefficient * factor
        factor = factor * (exponent + 2 * j + 1) * (exponent + 2 * j + 2) / edge**2
    return 1 + direct + rest * np.exp(-exponent * np.log1p(_DIRECT_TERMS / start))


def share_from(values: Array, exponent: Any, x_min: Any) -> Array:
    """The law's chance of each value or a larger one."""
    sums = _scaled_zeta(exponent, values) / _scaled_zeta(exponent, x_min)
    return sums * (values / x_min) ** -exponent


def _likeliest_exponents(x_mins: Array, mean_logs: Array) -> Array:
    """Golden-section searches, side by side, around each tail's continuous estimate."""

    def cost(excess: Array) -> Array:
        return excess * mean_logs + np.log(_scaled_zeta(1 + excess, x_mins))

    # The discrete law lies between the continuous ones that start at x_min and one below it.
    outer, far = 1 / (mean_logs + 2 / x_mins), 1 / mean_logs
    inner = outer + _GOLDEN * (far - outer)
    inner_cost = cost(inner)
    for _ in range(40):
        probe = far + _GOLDEN * (outer - far)
        probe_cost = cost(probe)
        better = probe_cost < inner_cost
        outer, far = np.where(better, outer, far), np.where(better, inner, probe)
        inner, inner_cost = np.where(better, probe, inner), np.minimum(probe_cost, inner_cost)
    return 1 + inner


def fit_power_law(distribution: Distribution) -> dict[str, Any] | None:
    """None where there are too few distinct positive values."""
    values, counts = _positive(distribution)
    candidates = len(values) - _LEAST_TAIL_VALUES + 1
    if candidates < 1:
        return None
    tails = np.cumsum(counts[::-1])[::-1]
    log_sums = np.cumsum((counts * np.log(values))[::-1])[::-1]
    starts = np.arange(candidates)
    exponents = _likeliest_exponents(values[starts], (log_sums / tails - np.log(values))[starts])

    def gaps(start: Any, points: Array) -> Array:
        expected = share_from(values[points], exponents[start], values[start])
        return np.abs(expected - tails[points] / tails[start])

    # The gaps at a few quantiles bound each distance from below, which rules out most candidates.
    bounds = gaps(starts, starts + 1)
    for share in np.linspace(0.05, 0.95, 10):
        points = np.searchsorted(-tails, -share * tails[starts]).clip(max=len(values) - 1)
        bounds = np.maximum(bounds, gaps(starts, points))
    distance, best = np.inf, 0
    for start in np.argsort(bounds).tolist():
        if bounds[start] > distance:
            break
        whole = float(gaps(start, np.arange(start, len(values))).max())
        distance, best = min((distance, best), (whole, start))
    exponent, tail = float(exponents[best]), int(tails[best])
    if tails[0] < _SMALL_SAMPLE:
        exponent -= (exponent - 1) / tail  # The estimate's bias, which igraph also removes here.
    return {"exponent": exponent, "x_min": int(values[best]), "ks": distance, "tail_nodes": tail}


def log_log_correlation(distribution: Distribution) -> float | None:
    """Pearson's r between the logarithms of a value and of its count."""
    values, counts = _positive(distribution)
    if len(sorted_set(counts)) < 2:
        return None
    return float(np.corrcoef(np.log(values), np.log(counts))[0, 1])


def _positive(distribution: Distribution) -> tuple[Array, Array]:
    kept = distribution.values > 0
    return distribution.values[kept].astype(float), distribution.counts[kept]
