"""A cluster takes a stage's tasks in batches: a Dask task can cost more than one of them does.

Nobody knows beforehand how long a task takes. So a worker stops a batch that has had its time, and
hands the rest back, to be cut by the pace that it has shown and shared among all the workers.
"""

from itertools import pairwise

BATCH_SECONDS = 0.4  # No task of a batch starts later. It bounds what an uneven batch can waste.
_MOST_TASKS = 64


def first_batches(count: int, slots: int) -> list[range]:
    return _cut(range(count), max(slots, -(-count // _MOST_TASKS)))


def batches_left(batch: range, done: int) -> list[range]:
    """Each should take about half the time."""
    rest = batch[done:]
    return _cut(rest, -(-len(rest) // max(1, done // 2)))


def _cut(tasks: range, parts: int) -> list[range]:
    parts = min(parts, len(tasks))
    ends = [0, *(len(tasks) * (part + 1) // parts for part in range(parts))]
    return [tasks[start:stop] for start, stop in pairwise(ends)]
