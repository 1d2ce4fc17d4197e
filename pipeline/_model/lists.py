"""Some rows of a matrix, in memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgemill.schemas.blocks import Array, RowBlock


def offsets(sizes: Array) -> Array:
    """The sum before each item, then the sum of all."""
    return np.append(0, np.cumsum(sizes))


def ranges(starts: Array, lengths: Array) -> Array:
    """The numbers of all these ranges, end to end."""
    places = (starts - lengths.cumsum() + lengths).repeat(lengths)
    places += np.arange(len(places))
    return places


def holds(ascending: Array, item: int) -> bool:
    place = ascending.searchsorted(ascending.dtype.type(item))
    return bool(place < len(ascending) and ascending[place] == item)


class Lists(NamedTuple):
    """Lists of columns, end to end."""

    lengths: Array
    columns: Array

    @staticmethod
    def of_rows(block: RowBlock, rows: Array) -> "Lists":
        starts = block.indptr[rows - block.start]
        lengths = block.indptr[rows - block.start + 1] - starts
        return Lists(lengths, block.indices[ranges(starts, lengths)])

    @staticmethod
    def joined(parts: Sequence["Lists"]) -> "Lists":
        if len(parts) == 1:
            return parts[0]
        nothing = Lists(np.empty(0, np.int64), np.empty(0, np.int32))
        return Lists(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def picked(self, which: Array) -> "Lists":
        """These lists, in this order. One may be picked many times."""
        starts, lengths = self.lengths.cumsum() - self.lengths, self.lengths[which]
        return Lists(lengths, self.columns[ranges(starts[which], lengths)])

    def owners(self) -> Array:
        """For each column, the number of its list."""
        return np.arange(len(self.lengths)).repeat(self.lengths)
