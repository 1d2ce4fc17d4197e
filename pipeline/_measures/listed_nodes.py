"""The nodes that a user names, in a list or in a file of any length.

The ids are sorted as a graph's are, and the two ascending lists are merged. So neither is resident.
"""

import bisect
import csv
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from edgemill._algebra.id_union import united_ids
from edgemill._engine.disk import discard_files
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray, save_arrays
from edgemill._model.ids import Ids, InMemoryColumn, IntegerIds, NodeId, TextIds
from edgemill._transforms.sweeps import pieces
from edgemill.schemas.blocks import Array, Span, index_dtype
from edgemill.schemas.errors import UsageError
from edgemill.schemas.locations import is_url, without_secrets
from edgemill.schemas.options.node_lists import NodeList, parse_node_weight

_MOST_CELLS = 500  # Looked up in the graph, to tell a table's header and its column of ids.


class ListedNodes(NamedTuple):
    nodes: SharedArray  # Ascending.
    unknown: int = 0  # The ids that the graph does not have,
    example: NodeId | None = None  # and one of them.
    shares: SharedArray | None = None  # They add up to 1. Without them, all are equal.

    def choose(self, start: int, stop: int, taken: int) -> Array:
        """A chooser for `select`."""
        chosen = np.zeros(stop - start, bool)
        chosen[self.nodes.read(taken, self.nodes.search(stop)) - start] = True
        return chosen

    def spread(self, amount: float, span: Span, values: Array) -> None:
        """Add to the values of a span its nodes' shares of `amount`."""
        first, last = map(self.nodes.search, span)
        shares = 1 / len(self.nodes) if self.shares is None else self.shares.read(first, last)
        values[self.nodes.read(first, last) - span[0]] += amount * shares


def listed_nodes(run: Run, ids: Ids, given: str | tuple[str, ...]) -> ListedNodes:
    """`given` is a file, or the ids themselves."""
    if isinstance(given, str):
        return _matched(run, ids, _from_file(run, ids, given))
    return _from_memory(run, ids, dict.fromkeys(given, 1.0))[0]


def personalising_nodes(run: Run, ids: Ids, given: NodeList) -> ListedNodes:
    if isinstance(given, str) and not os.path.exists(given):
        given = _spelt_out(ids, given)
    if isinstance(given, str) and _has(ids, given):
        raise UsageError(
            f"{given!r} is both an id and a file; write ./{given} for the file, or {given}=1"
        )
    found, weights = (
        _from_memory(run, ids, given)
        if isinstance(given, Mapping)
        else (listed_nodes(run, ids, given), None)
    )
    if found.unknown:
        more = f", nor {found.unknown - 1:,} more of those listed" * (found.unknown > 1)
        raise UsageError(f"the graph has no node with the id {found.example!r}{more}")
    if not len(found.nodes) or (weights is not None and not weights.any()):
        raise UsageError("--personalize needs a node, and one whose weight is above 0")
    if weights is None:
        if isinstance(given, str):
            run.note(f"the jumps go equally to the nodes of {given}; weights are given as a=3,b=1")
        return found
    weights /= weights.max()  # So that their sum cannot overflow.
    (shares,) = save_arrays(run.folder("shares") / "shares", weights / weights.sum())
    return found._replace(shares=shares)


def _has(ids: Ids, wanted: str) -> bool:
    with suppress(UsageError):
        return ids.index(wanted) >= 0
    return False


def _spelt_out(ids: Ids, text: str) -> dict[str, float]:
    """Ids may have commas and equals signs in them, so whatever is an id is taken as one."""
    items = [text]
    if not _has(ids, text):
        with suppress(csv.Error):
            items = next(csv.reader([text], skipinitialspace=True))
    weights: dict[str, float] = {}
    for item in items:
        node, weight = (item, "1") if _has(ids, item) else item.rpartition("=")[::2]
        if not _has(ids, node):
            if is_url(text) and not weights:  # It may be meant as a file, and hold secrets.
                raise UsageError(
                    f"the graph has no node with the id {without_secrets(text)!r}, and a file of "
                    "nodes is read from a disk, not from a URL"
                )
            also = ", and there is no such file" * (item == text)
            raise UsageError(f"the graph has no node with the id {node or item!r}{also}")
        try:
            share = parse_node_weight(weight)
        except ValueError:
            raise UsageError(
                f"the weight in {item!r} must be a finite number that is not negative"
            ) from None
        if weights.setdefault(node, share) != share:
            raise UsageError(f"--personalize gives the node {node!r} two weights")
    return weights


def _from_memory(run: Run, ids: Ids, weights: Mapping[str, float]) -> tuple[ListedNodes, Array]:
    """With the weights in the order of the nodes, if every id is a node."""
    from edgemill._formats.ingest.strings import Strings

    if ids.kind == "text":
        texts = {node.encode(errors="replace"): weight for node, weight in weights.items()}
        listed: Ids = TextIds(*map(InMemoryColumn, Strings.of(sorted(texts))))
        return _matched(run, ids, listed), np.array([texts[each] for each in sorted(texts)])
    limits, numbers, others = np.iinfo(ids.kind), {}, []
    for node, weight in weights.items():
        if re.fullmatch(r"[+-]?[0-9]{1,20}", node) and limits.min <= int(node) <= limits.max:
            numbers[int(node)] = weight
        else:
            others.append(node)
    ascending = sorted(numbers)
    found = _matched(run, ids, IntegerIds(InMemoryColumn(np.array(ascending, ids.kind))))
    if others:
        found = found._replace(unknown=found.unknown + len(others), example=others[0])
    return found, np.array([numbers[each] for each in ascending])


def _from_file(run: Run, ids: Ids, location: str) -> Ids:
    from edgemill._formats.edge_list.chosen_nodes import read_chosen_nodes
    from edgemill._formats.ingest.assemble import number_nodes
    from edgemill._formats.ingest.found import Found
    from edgemill._formats.text.dialect import COMMENT_MARKS

    text = ids.kind == "text"
    has = cache(partial(_has, ids.mapped(run) if text else ids))

    def known_ids(cells: Iterable[str]) -> set[str]:
        # A float column, as pandas and spreadsheets write one, shows 7 as 7.0.
        spelt = (cell if text else re.sub(r"\.0*$", "", cell) for cell in cells)
        return set(filter(has, islice(dict.fromkeys(spelt), _MOST_CELLS)))

    # A line that could be an id is no comment.
    comments = not (text and any(_some_id_starts_with(ids, mark) for mark in COMMENT_MARKS))
    chunks = read_chosen_nodes(run, location, known_ids, text, comments)
    if not chunks:
        return ids.between(0, 0)
    return number_nodes(run, Found(location, [], True, listed=chunks))[0].ids


def _some_id_starts_with(ids: Ids, mark: str) -> bool:
    node = bisect.bisect_left(ids, mark)
    return node < len(ids) and str(ids[node]).startswith(mark)


def _matched(run: Run, ids: Ids, listed: Ids) -> ListedNodes:
    nodes = SharedArray.create(run.folder("listed") / "nodes", len(listed), index_dtype(len(ids)))
    if not (len(ids) and len(listed)):
        return ListedNodes(nodes.part(0, 0), len(listed), listed[0] if len(listed) else None)
    _, (ours, theirs) = united_ids(run, ids, listed)
    ((count, first_unknown),) = run.map("matching ids", partial(_common, ours, theirs), [nodes])
    discard_files([ours.path.parent])
    example = None if first_unknown is None else listed[first_unknown]
    return ListedNodes(nodes.part(0, count), len(listed) - count, example)


def _common(ours: SharedArray, theirs: SharedArray, out: SharedArray) -> tuple[int, int | None]:
    """Write where `ours` has the items of `theirs`. Returns their count, and the first it lacks."""
    count, first_unknown = 0, None
    for start, stop in pieces(0, len(theirs)):
        wanted, found = theirs.read(start, stop), np.zeros(stop - start, bool)
        for first, last in pieces(ours.search(int(wanted[0])), ours.search(int(wanted[-1]) + 1)):
            held = ours.read(first, last)
            low, high = wanted.searchsorted(held[0]), wanted.searchsorted(held[-1], "right")
            places = held.searchsorted(wanted[low:high])
            found[low:high] = held[places] == wanted[low:high]
            out.write(count, nodes := places[found[low:high]] + first)
            count += len(nodes)
        if first_unknown is None and not found.all():
            first_unknown = start + int(found.argmin())
    return count, first_unknown
