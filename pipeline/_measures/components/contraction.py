"""Shrinking a graph of long paths, whatever the order of its ids, in a fixed number of passes.

Two kinds of edge are contracted, and no node has both:

- An edge with a reverse, like a two-way street. Its ends are in one strong component.
- An edge that is the only way out of its source and the only way into its target. Such edges form
  cycles, which are components, and chains. A cycle through one node of a chain takes in all of it.

So a cluster is strongly connected in itself unless it is a chain whose last node has no edge back
into it. Such a chain joins the component of its contracted node, or else falls into lone nodes.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemill._engine.disk import discard_files
from edgemill._engine.memory import allocate, current_plan
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray
from edgemill._engine.sorting import sorted_set
from edgemill._measures.components.numbering import Groups
from edgemill._measures.components.weak import weak_components
from edgemill._model.graph_data import Adjacency
from edgemill._model.matrix import Matrix
from edgemill._model.scratch import Mapped, SavedBlock, Spilled, own_mapped, save_block
from edgemill._transforms.degrees import row_lengths
from edgemill._transforms.edge_sort import sort_edges
from edgemill._transforms.sweeps import looked_up, pieces, table_ranges
from edgemill._transforms.transpose_matrix import transpose_matrix
from edgemill.kernels.measures.components.contraction import contractible_edges
from edgemill.kernels.measures.tables import count_range
from edgemill.schemas.blocks import Array, EdgeChunk, RowBlock, Span, csr, index_dtype

_LABEL = "contracting"


class Contraction(NamedTuple):
    matrix: Spilled  # With a node for each cluster.
    clusters: SharedArray  # Each node's.
    ends: SharedArray  # For each node without an edge into its own cluster, that cluster; or -1.


def contracted(run: Run, matrix: Matrix) -> Contraction:
    rows = own_mapped(run, matrix, _LABEL)
    chosen = _contractible(run, rows)
    clusters, count, _, _ = weak_components(run, chosen)
    chosen.discard()
    targets = looked_up(run, _LABEL, clusters, rows.indices)
    ends = SharedArray.create(run.folder("ends") / "ends", rows.row_count, clusters.dtype)
    emit = partial(_edges_between, rows, clusters, targets, ends)
    smaller = sort_edges(run, _LABEL, emit, range(len(rows)), rows.sizes, (count, count))
    rows.discard()
    discard_files([targets.path])
    return Contraction(smaller, clusters, ends)


def expanded_groups(run: Run, contraction: Contraction, inner: Groups) -> Groups:
    """The nodes' groups, given those of the clusters. It frees the scratch files of both."""
    label = partial(_label_clusters, inner, contraction.ends)
    with run.light_tasks():
        (by_cluster,) = run.map(_LABEL, label, [run.folder("groups") / "groups"])
    labels = looked_up(run, _LABEL, by_cluster.labels, contraction.clusters)
    used = (inner.labels, by_cluster.labels, contraction.clusters, contraction.ends)
    discard_files(each.path for each in used)
    return Groups(labels, by_cluster.highest)


def _contractible(run: Run, rows: Mapped) -> Spilled:
    incoming = transpose_matrix(run, rows)
    in_degrees = row_lengths(run, Adjacency(incoming))
    by_entry, by_row = (
        looked_up(run, _LABEL, in_degrees, rows.indices),
        own_mapped(run, incoming, _LABEL),
    )
    incoming.discard()
    # Cut where either matrix is, so that neither's rows are more than a block.
    bounds = sorted_set(rows.bounds, by_row.bounds).tolist()
    choose = partial(_choose_edges, rows, by_row, by_entry, run.folder("contractible"))
    saved = run.map(_LABEL, choose, pairwise(bounds))
    by_row.discard()
    discard_files([in_degrees.path, by_entry.path])
    return Spilled.of(saved, rows.columns)


def _choose_edges(
    rows: Mapped, incoming: Mapped, in_degrees: SharedArray, folder: Path, span: Span
) -> SavedBlock:
    block = rows.rows(*span)
    indptr, out = np.empty_like(block.indptr), allocate(block.entries, block.indices.dtype)
    degrees = _by_entry(rows, block, in_degrees)
    kept = contractible_edges(csr(block), csr(incoming.rows(*span)), degrees, indptr, out)
    return save_block(folder / str(span[0]), RowBlock(span[0], indptr, out[:kept]))


def _by_entry(rows: Mapped, block: RowBlock, column: SharedArray) -> Array:
    first = int(rows.indptr.read(block.start, block.start + 1)[0])
    return column.read(first, first + block.entries)


def _edges_between(
    rows: Mapped, clusters: SharedArray, targets: SharedArray, ends: SharedArray, index: int
) -> Iterator[EdgeChunk]:
    block, own = rows.block(index), clusters.read(*rows.span(index))
    renamed = RowBlock(0, block.indptr, _by_entry(rows, block, targets))
    open_ends = own.copy()
    for sources, others, _ in renamed.edge_chunks(current_plan().block_entries):
        inside = own[sources] == others
        open_ends[sources[inside]] = -1
        yield EdgeChunk(own[sources[~inside]].astype(np.int64), others[~inside])
    ends.write(block.start, open_ends)


def _label_clusters(inner: Groups, ends: SharedArray, path: Path) -> Groups:
    """Give a label of its own to each lone cluster that is strongly connected in itself."""
    count, highest = len(inner.labels), inner.highest
    labels = SharedArray.create(path, count, index_dtype(len(ends)))
    for first, stop in table_ranges(current_plan(), count, 1):
        open_ends = allocate(stop - first, np.uint8, zeroed=True)  # A cluster has one at most.
        for span in pieces(0, len(ends)):
            count_range(ends.read(*span), first, open_ends)
        for low, high in pieces(first, stop):
            found = inner.labels.read(low, high).astype(labels.dtype)
            (closed,) = np.nonzero((found == 0) & (open_ends[low - first : high - first] == 0))
            found[closed] = np.arange(highest + 1, highest + 1 + len(closed))
            highest += len(closed)
            labels.write(low, found)
        del open_ends
    return Groups(labels, highest)
