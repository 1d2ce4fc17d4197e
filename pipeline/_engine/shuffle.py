"""The shuffle for records in any order: keyed by uint64, they come back as sorted key ranges.

Producers write sorted runs. The ranges, or parts, are chosen afterwards from a sample of every run,
as in a sample sort, so they are even however skewed the keys are. A consumer reads its slices and
sorts the whole. Records with equal keys keep the order in which they were emitted. `buckets` has
the files, and the further levels that very many parts need.
"""

import bisect
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from edgemill._engine.buckets import (
    Buckets,
    Segment,
    distribute,
    files_of,
    joined_runs,
    levels_for,
    save_run,
    segment_count,
)
from edgemill._engine.checkpoints import Progress
from edgemill._engine.cutting import group
from edgemill._engine.disk import discard_files
from edgemill._engine.memory import gather
from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._engine.schedulers import check_cancelled
from edgemill._engine.shared import SharedArray, save_arrays
from edgemill._engine.sorting import sort_keys, sorted_set, stable_order
from edgemill.kernels.primitives.sorting import drop_repeats
from edgemill.schemas.blocks import Array

Item = TypeVar("Item")
Records = Sequence[Array]  # The keys, then any columns of the same length.

_SAMPLES_PER_PART = 128


class _SortedRun(NamedTuple):
    files: list[tuple[SharedArray, ...]]
    sample: Array
    emitted: int


@dataclass(frozen=True)
class _Parts:
    """A `Splitter` whose bounds are the numbers of parts."""

    dtypes: tuple[np.dtype[Any], ...]
    distinct: bool
    capacity: int
    first_keys: Array
    emitted: int

    def too_coarse(self, buckets: Buckets) -> Array:
        return np.diff(buckets.bounds) > 1

    def finer(self, plan: Plan, start: int, stop: int, size: int) -> Array:
        pieces = math.ceil((stop - start) ** (1 / levels_for(plan, stop - start)))
        return start + np.arange(pieces + 1) * (stop - start) // pieces

    def split(self, coarse: Buckets, bounds: Array, path: Path) -> Buckets:
        records = _sorted(coarse.read(self.dtypes), self.distinct)
        cuts = _find_cuts(self.first_keys[bounds[:-1]], records[0])
        return Buckets(bounds, np.diff(cuts), save_run(path, records, cuts))


@dataclass(frozen=True)
class Shuffled:
    """Part `i` holds the keys from `first_keys[i]` up to the next part's first."""

    groups: Sequence[Buckets]
    parts: _Parts
    sizes: Array

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def first_keys(self) -> Array:
        return self.parts.first_keys

    @property
    def emitted(self) -> int:
        return self.parts.emitted

    def part(self, index: int) -> Records:
        buckets = self.groups[self._group_of(index)]
        own = index - int(buckets.bounds[0])
        return _sorted(buckets.between(own, own + 1).read(self.parts.dtypes), self.parts.distinct)

    def _group_of(self, index: int) -> int:
        return bisect.bisect_right(self.groups, index, key=lambda each: each.bounds[-1])

    def from_part(self, index: int) -> "Shuffled":
        """Without the parts before this one."""
        rest = list(self.groups[self._group_of(index) :])
        if rest:
            rest[0] = rest[0].between(index - int(rest[0].bounds[0]), len(rest[0]))
        return replace(self, groups=rest)

    def discard(self, keeping: "Shuffled | None" = None) -> None:
        discard_files(files_of(self.groups) - files_of(keeping.groups if keeping else ()))


def run_capacity(plan: Plan, columns: int) -> int:
    """Columns need an order and a second copy beside them, so their runs are shorter."""
    return max(1, 4 * plan.block_entries // (1 + 2 * columns))


def shuffle(
    run: Run,
    label: str,
    emit: Callable[[Item], Iterable[Records]],
    items: Sequence[Item],
    sizes: Iterable[float],
    *,
    columns: Sequence[DTypeLike] = (),
    distinct: bool = False,
    minor_bits: int = 0,
    forced_keys: Array | None = None,
    part_size: int | None = None,
    progress: Progress | None = None,
) -> Shuffled:
    """Sort all that `emit` yields for the items, whose `sizes` estimate their record counts.

    Keys that differ only in their low `minor_bits` stay in one part, however large it gets. A part
    starts at each of `forced_keys`. `distinct`, for bare keys, drops repeats. With a `progress` it
    can resume, so `emit` must then have no other effect.
    """
    part_size = part_size or run.plan.block_entries
    dtypes = tuple(np.dtype(kind) for kind in (np.uint64, *columns))
    capacity, stride = run_capacity(run.plan, len(columns)), max(1, part_size // _SAMPLES_PER_PART)
    weights = list(sizes)
    batches = group(weights, capacity)

    def arrange(written: list[list[_SortedRun]]) -> tuple[Buckets, _Parts]:
        runs = [each for of_task in written for each in of_task]
        first_keys = _choose_parts(runs, part_size // stride, minor_bits, forced_keys)
        parts = _Parts(dtypes, distinct, capacity, first_keys, sum(each.emitted for each in runs))
        bounds = parts.finer(run.plan, 0, len(first_keys), 0)
        cut = partial(_cut_run, bounds, first_keys[bounds[:-1]])
        return joined_runs(bounds, run.map(label, cut, [each.files for each in runs])), parts

    groups, parts = distribute(
        run,
        label,
        partial(_write_runs, emit, dtypes, distinct, capacity, stride),
        [(members.start, [items[i] for i in members]) for members in batches],
        [sum(weights[i] for i in members) for members in batches],
        arrange,
        progress or Progress(None),
    )
    return Shuffled(groups, parts, np.concatenate([each.sizes for each in groups]))


def _sorted(records: Records, distinct: bool) -> Records:
    keys = records[0]
    if len(records) > 1:
        order = stable_order(keys)
        return [gather(column, order) for column in records]
    sort_keys(keys)
    return [keys[: drop_repeats(keys)] if distinct else keys]


def _write_runs(
    emit: Callable[[Item], Iterable[Records]],
    dtypes: Sequence[np.dtype[Any]],
    distinct: bool,
    capacity: int,
    stride: int,
    folder: Path,
    task: tuple[int, list[Item]],
) -> list[_SortedRun]:
    number, items = task
    emitted = (records for item in items for records in emit(item))
    runs: list[_SortedRun] = []
    for batch in _batches(emitted, dtypes, capacity):
        records = _sorted(batch, distinct)
        # Staggered, or similar runs would all sample the same quantiles.
        offset = (number + len(runs)) * 2654435761 % 4294967291 % stride
        pieces = zip(
            *(np.array_split(each, segment_count(len(each))) for each in records), strict=True
        )
        files = [
            save_arrays(folder / f"{number}-{len(runs)}-{i}", *piece)
            for i, piece in enumerate(pieces)
        ]
        runs.append(_SortedRun(files, records[0][offset::stride].copy(), len(batch[0])))
    return runs


def _batches(
    emitted: Iterable[Records], dtypes: Sequence[np.dtype[Any]], capacity: int
) -> Iterator[Records]:
    """Regroup records into one reused buffer."""
    buffers = [np.empty(capacity, dtype) for dtype in dtypes]
    filled = 0
    for records in emitted:
        check_cancelled()
        taken = 0
        while taken < len(records[0]):
            count = min(capacity - filled, len(records[0]) - taken)
            for buffer, column in zip(buffers, records, strict=True):
                buffer[filled : filled + count] = column[taken : taken + count]
            filled, taken = filled + count, taken + count
            if filled == capacity:
                yield buffers
                filled = 0
    if filled:
        yield [buffer[:filled] for buffer in buffers]


def _choose_parts(
    runs: list[_SortedRun], samples_per_part: int, minor_bits: int, forced_keys: Array | None
) -> Array:
    zero, shift = np.zeros(1, np.uint64), np.uint64(minor_bits)
    sample = np.sort(np.concatenate([zero[:0], *(run.sample for run in runs)])) >> shift
    chosen = sample[samples_per_part::samples_per_part]
    # A group that fills whole parts gets one to itself, so that nothing else waits in it.
    heavy = chosen[1:][chosen[1:] == chosen[:-1]]
    heavy = heavy[heavy < sample[-1]] + np.uint64(1) if len(heavy) else heavy
    forced = zero if forced_keys is None else forced_keys
    return sorted_set(zero, chosen << shift, heavy << shift, forced)


def _cut_run(bounds: Array, first_keys: Array, files: list[tuple[SharedArray, ...]]) -> Buckets:
    whole = []
    for columns in files:
        cuts = _find_cuts(first_keys, columns[0].open())
        first, last = np.flatnonzero(np.diff(cuts))[[0, -1]].tolist()
        whole.append(
            Buckets(bounds, np.diff(cuts), [Segment(columns, first, cuts[first : last + 2].copy())])
        )
    return joined_runs(bounds, whole)


def _find_cuts(first_keys: Array, keys: Array) -> Array:
    return np.append(np.searchsorted(keys, first_keys), len(keys))
