"""Power-law degree arrays. Only counts for each degree are drawn, never a node at a time.

Requires τ > 1, and memory for each different degree. Of independent draws within a range of
degrees, the number in its lower half is binomial, and each half is again a set of independent
draws. So halving the occupied ranges deals the nodes multinomially among the degrees, in time that
does not grow with the number of nodes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from edgemill._engine.memory import current_plan
from edgemill._engine.sorting import sorted_set
from edgemill._generators.powerlaw.degree_runs import DegreeRuns
from edgemill._model.lists import offsets
from edgemill.schemas.blocks import Array
from edgemill.schemas.errors import UsageError

# From this degree on, a sum of k^−τ equals an integral to seven digits.
_SUMMED = 1024
# At the peak, whether in drawing the array or in the tables that wire it.
_BYTES_PER_RUN = 320


def require_runs(count: float) -> None:
    purpose = f"a degree array with about {count:,.0f} different degrees"
    current_plan().require(int(count * _BYTES_PER_RUN), purpose)


@dataclass(frozen=True)
class _Law:
    """P(degree ≤ k) = F(k)^skew, where F is the distribution of k^−τ on 1..largest."""

    tau: float
    largest: int
    skew: float = 1
    flag: str = "--tau"

    @cached_property
    def _head_sums(self) -> Array:
        terms = np.arange(1, min(self.largest, _SUMMED) + 1) ** -self.tau
        return np.append(np.cumsum(terms[::-1])[::-1], 0)

    def _sum_from(self, degrees: Array) -> Array:
        summed, slope = len(self._head_sums), 1 - self.tau
        low = np.maximum(degrees, summed) - 0.5
        integral = low**slope * np.expm1(slope * np.log((self.largest + 0.5) / low)) / slope
        return self._head_sums[np.minimum(degrees, summed) - 1] + integral

    def at_least(self, degrees: Array) -> Array:
        share = np.minimum(self._sum_from(degrees) / self._sum_from(np.array(1)), 1)
        with np.errstate(divide="ignore"):
            return -np.expm1(self.skew * np.log1p(-share))

    def draw(self, random: Generator, count: int, least: int) -> DegreeRuns:
        """`count` degrees of `least` or more, by halving the ranges that hold any."""
        grid = sorted_set(np.geomspace(least, self.largest + 1, 256).round().astype(np.int64))
        chances = self.at_least(grid)
        if chances[0] < 1e-290:
            raise UsageError(
                f"{self.flag} {self.tau:g} is too steep for so many edges; lower either"
            )
        require_runs(np.minimum(np.diff(grid), -np.diff(chances) / chances[0] * count).sum())
        lows, highs, counts = np.array([least]), np.array([self.largest + 1]), np.array([count])
        while (highs - lows > 1).any():
            middles = (lows + highs + 1) // 2
            low, middle, high = map(self.at_least, (lows, middles, highs))
            lower = np.divide(low - middle, low - high, out=np.ones(len(low)), where=low > high)
            below = random.binomial(counts, lower.clip(0, 1))
            counts = np.append(below, counts - below)
            occupied = counts > 0
            lows, highs = np.append(lows, middles)[occupied], np.append(middles, highs)[occupied]
            counts = counts[occupied]
        return DegreeRuns.of(lows, counts)


def cumulative(random: Generator, nodes: int, tau: float, largest: int) -> DegreeRuns:
    return _Law(tau, largest).draw(random, nodes, 1)


def direct(random: Generator, nodes: int, tau: float, largest: int) -> DegreeRuns:
    """Degree k goes to n·C·k^−τ nodes, from the top down until all have one."""
    scale = nodes * 2 * ((tau - 1) / (1 + tau))
    sure = min(largest, int(scale ** (1 / tau)))
    require_runs(sure * (1 + min(1 / (tau - 1), np.log(largest / max(sure, 1)))))
    degrees = np.arange(1, sure + 1)
    runs = DegreeRuns.of(degrees, np.floor(scale * degrees**-tau + 0.5)).plus([0], [nodes])
    low = sure + 1
    while low <= largest:
        # Try degrees up to the double at the first one's chance, then thin them to their own.
        width = min(low, largest + 1 - low)
        tried = random.binomial(width, min(1, scale * float(low) ** -tau))
        degrees = low + random.choice(width, tried, replace=False, shuffle=False)
        degrees = degrees[random.random(tried) < (degrees / low) ** -tau]
        runs, low = runs.plus(degrees, np.ones_like(degrees)), low + width
    return runs.head(nodes)


def capped(
    random: Generator,
    nodes: int,
    tau: float,
    largest: int,
    total: int | None,
    least: int,
    flag: str = "--tau",
) -> DegreeRuns:
    """Draw until the `nodes` largest sum to `total`; nodes without a draw have degree `least`.

    Without a total, draw once for each node.
    """
    law, kept = _Law(tau, largest, tau + 1, flag), DegreeRuns.of([least], [nodes])
    if total is None:
        return law.draw(random, nodes, 1)
    while kept.total < total:
        # A draw changes nothing unless it beats the smallest degree kept.
        drawn = law.draw(random, min(nodes, total - kept.total), int(kept.degrees[-1]) + 1)
        more = kept.plus(*drawn).head(nodes)
        kept = more if more.total <= total else _stop_at(random, kept, drawn, total)
    return kept


def _stop_at(random: Generator, kept: DegreeRuns, drawn: DegreeRuns, total: int) -> DegreeRuns:
    """Take the draws in random order, and trim the one that passes the total."""
    while drawn.nodes > 1:
        earlier = random.binomial(drawn.counts, 0.5)
        more = kept.plus(drawn.degrees, earlier).head(kept.nodes)
        if more.total <= total:
            kept, drawn = more, DegreeRuns.of(drawn.degrees, drawn.counts - earlier)
        else:
            drawn = DegreeRuns.of(drawn.degrees, earlier)
    return kept.plus([kept.degrees[-1] + total - kept.total], [1]).head(kept.nodes)


def without_zeros(runs: DegreeRuns) -> DegreeRuns:
    """Raise each degree of 0 to 1, at the cost of the degrees above 1, in proportion.

    If the sum is too small for that, half of what those can spare is handed out.
    """
    degrees, counts = runs.degrees[runs.degrees > 0], runs.counts[runs.degrees > 0]
    zeros, sums = runs.nodes - int(counts.sum()), offsets((degrees - 1) * counts)
    raised = zeros if zeros <= sums[-1] else int(sums[-1]) // 2
    if raised == 0:
        return runs
    kept = np.diff(sums - np.rint(sums / sums[-1] * raised).astype(np.int64))
    lower, higher = 1 + kept // counts, kept % counts
    spread = DegreeRuns.of(np.append(lower, lower + 1), np.append(counts - higher, higher))
    return spread.plus([1, 0], [raised, zeros - raised])
