"""Which node has which in-degree: a bijection between *out-ranks* and *in-ranks*.

To correlate the two, bands of in-ranks are cut into parts. Each part gets the score r·z + √(1−r²)·ε
of a Gaussian copula, where z is its band's normal quantile and ε is noise, and the parts take the
out-ranks in the order of their scores. With one r for all, no sink would be a hub of in-degree, as
some are in real graphs. So each part has a power of its own of one *strength*, which is searched
for the correlation wanted. Only the numbers that go from band to band are kept.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from edgemill._engine.memory import allocate, gather
from edgemill._engine.shared import SharedArray
from edgemill._engine.sorting import sorted_set
from edgemill._generators.powerlaw.degree_runs import DegreeRuns
from edgemill._model.lists import offsets
from edgemill.kernels.generators.powerlaw.pairing import BAND_BITS, GUIDE_BITS, move_ranks
from edgemill.schemas.blocks import Array, index_dtype

_NOISE = np.linspace(-6.5, 6.5, 401)
_POWER_SPREAD = 1.5  # The deviation of the powers' logarithms.
_HALVINGS = 12
_NEAR_ENOUGH = 0.002


class Pairing(Protocol):
    """Ranks are returned in the nodes' index type."""

    def in_ranks(self, out_ranks: Array) -> Array: ...

    def out_ranks(self, in_ranks: Array) -> Array:
        """It may overwrite `in_ranks`."""


class _Pieces(NamedTuple):
    ends: Array
    moves: Array
    guide: Array


@dataclass(frozen=True, eq=False)
class BandPairing:
    seed: int
    nodes: int
    to_in: _Pieces
    to_out: _Pieces

    def in_ranks(self, out_ranks: Array) -> Array:
        ranks = allocate(len(out_ranks), index_dtype(self.nodes))
        ranks[:] = out_ranks
        move_ranks(self.seed, self.nodes, *self.to_in, ranks)
        return ranks

    def out_ranks(self, in_ranks: Array) -> Array:
        move_ranks(self.seed, self.nodes, *self.to_out, in_ranks)
        return in_ranks


class ListedPairing:
    """A real graph's."""

    def __init__(self, to_in: SharedArray, to_out: SharedArray) -> None:
        self.tables = to_in, to_out

    def in_ranks(self, out_ranks: Array) -> Array:
        return gather(self.tables[0].open(), out_ranks)

    def out_ranks(self, in_ranks: Array) -> Array:
        return gather(self.tables[1].open(), in_ranks)


def correlated(
    random: Generator, seed: int, outgoing: DegreeRuns, incoming: DegreeRuns, wanted: float
) -> tuple[BandPairing, float]:
    """The pairing whose Pearson correlation is nearest to `wanted`, and that correlation."""
    nodes = outgoing.nodes
    bounds = _prefixes(nodes, BAND_BITS)
    # The last band is cut at the set bits of the node count.
    bounds = sorted_set(bounds, [nodes >> bits << bits for bits in range(nodes.bit_length())])
    shares = np.exp(-(_NOISE**2) / 2)
    # numpy gives what rounding leaves over to the last outcome, so that should be a likely one.
    order = np.argsort(shares, kind="stable")
    parts = random.multinomial(np.diff(bounds), shares[order] / shares.sum())
    band, outcome = np.nonzero(parts)
    sizes, noise = parts[band, outcome], _NOISE[order][outcome]
    noise += random.uniform(-0.5, 0.5, len(noise)) * (_NOISE[1] - _NOISE[0])
    powers = np.exp(_POWER_SPREAD * random.standard_normal(len(noise)))
    middles = (bounds[1:] + bounds[:-1]) / (2 * nodes)
    quantiles = np.array([NormalDist().inv_cdf(each) for each in middles.tolist()])[band]
    products = np.outer(_standard_means(incoming, bounds), _standard_means(outgoing, bounds))

    def flows_at(strength: float) -> Array:
        r = strength**powers
        order = np.argsort(r * quantiles + np.sqrt(1 - r * r) * noise, kind="stable")
        return _flows(band[order], offsets(sizes[order]), bounds)

    def correlation(flows: Array) -> float:
        return float((flows * products).sum() / nodes)

    low, high = 0.0, 1.0
    tried = [flows_at(wanted if wanted in (0, 1) else 0.5)]
    for _ in range(_HALVINGS if 0 < wanted < 1 and products.any() else 0):
        excess = correlation(tried[-1]) - wanted
        if abs(excess) < _NEAR_ENOUGH:
            break
        low, high = (low, (low + high) / 2) if excess > 0 else ((low + high) / 2, high)
        tried.append(flows_at((low + high) / 2))
    flows = min(tried, key=lambda each: abs(correlation(each) - wanted))
    pairing = BandPairing(seed, nodes, _pieces(flows.T, nodes), _pieces(flows, nodes))
    return pairing, correlation(flows)


def _prefixes(nodes: int, bits: int) -> Array:
    """The ranks that have no more than this many significant bits."""
    leading = np.arange(2 ** (bits - 1), 2**bits)
    shifts = np.arange(max(1, nodes.bit_length() - bits + 1))
    ranks = np.append(np.arange(2 ** (bits - 1)), leading << shifts[:, None])
    return ranks[ranks < nodes]


def _standard_means(runs: DegreeRuns, bounds: Array) -> Array:
    """Each band's mean degree, in standard deviations from the mean of all."""
    deviations = runs.degrees - runs.total / runs.nodes
    sums = np.interp(bounds, runs.firsts, offsets(deviations * runs.counts))
    spread = math.sqrt((deviations**2 * runs.counts).sum() / runs.nodes)
    return np.diff(sums) / np.diff(bounds) / (spread or 1)


def _flows(bands: Array, starts: Array, bounds: Array) -> Array:
    """How many nodes go from each band to each, when parts of these bands lie at these starts."""
    cuts = np.sort(np.append(starts, bounds))
    cuts = cuts[np.diff(cuts, prepend=-1) > 0]
    part, reached = (np.searchsorted(each, cuts[:-1], "right") - 1 for each in (starts, bounds))
    flows = np.zeros((len(bounds) - 1, len(bounds) - 1), np.int64)
    np.add.at(flows, (bands[part], reached), np.diff(cuts))
    return flows


def _pieces(flows: Array, nodes: int) -> _Pieces:
    """Here the pieces lie in the order of the rows, and there in that of the columns."""
    sizes, count = flows.ravel(), len(flows)
    ends, far_ends = np.cumsum(sizes), np.cumsum(flows.T.ravel()).reshape(count, count).T.ravel()
    ends, moves = ends[sizes > 0], (far_ends - ends)[sizes > 0]
    firsts = _prefixes(nodes, GUIDE_BITS)
    guide = np.searchsorted(ends, firsts, side="right")
    guide = np.where(ends[guide] < np.append(firsts[1:], nodes), ~guide, guide)
    return _Pieces(ends, moves, guide.astype(np.int32))
