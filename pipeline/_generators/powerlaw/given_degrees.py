"""Degrees that the user supplies. Each stays with its own node, whatever their order."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgemill._engine.cutting import spans
from edgemill._engine.memory import current_plan
from edgemill._engine.run import Run
from edgemill._engine.schedulers import check_cancelled
from edgemill._engine.shared import SharedArray
from edgemill._generators.powerlaw.degree_runs import DegreeRuns
from edgemill._generators.powerlaw.exact_wiring import note_bytes
from edgemill._generators.powerlaw.labels import Labels, ListedLabels
from edgemill._generators.powerlaw.pairing import ListedPairing, Pairing
from edgemill._model.graph_data import Adjacency
from edgemill._model.ids import Column, Ids, RangeIds
from edgemill._model.lists import offsets
from edgemill._transforms.degrees import degrees, in_degrees
from edgemill._transforms.expand import expanded
from edgemill._transforms.simple import without_loops
from edgemill.kernels.generators.ranges import deal_ranks
from edgemill.schemas.blocks import Array, index_dtype
from edgemill.schemas.errors import InputError, UsageError
from edgemill.schemas.models.powerlaw import PowerLaw
from edgemill.schemas.options.read import ReadOptions

_MARKS = 2**16


class Given(NamedTuple):
    runs: DegreeRuns
    labels: Labels
    ids: Ids
    directed: bool
    incoming: tuple[DegreeRuns, Pairing] | None  # If they are given too.


def given_degrees(run: Run, model: PowerLaw) -> Given:
    # Late, so that other generating does not import the readers.
    from edgemill._formats.reading import read_graph
    from edgemill._generators.powerlaw.degree_files import read_degrees

    (source,) = model.inputs()
    column: Column
    in_column = None
    if model.degrees is not None:
        column = read_degrees(run, Path(source))
        ids: Ids = RangeIds(0, len(column))
        directed = bool(model.directed)
    else:
        direction = False if model.wiring == "exact" else model.directed
        graph = read_graph(run, source, ReadOptions(directed=direction))
        run.note(f"copying the degrees of {source}, not counting self-loops")
        simple = graph.with_edges(Adjacency(without_loops(expanded(run, graph.adjacency))))
        column, ids, directed = degrees(run, simple), graph.ids, graph.directed
        if directed and not model.degrees_only:
            in_column = in_degrees(run, simple)
    nodes = len(column)
    if model.nodes not in (None, nodes):
        raise UsageError(f"--nodes is {model.nodes:,}, but {source} has {nodes:,}; leave it out")
    runs, descending = _runs_of(run, column)
    if runs.largest >= max(1, nodes):
        raise InputError(
            f"{source} has a degree of {runs.largest:,}, and among {nodes:,} nodes "
            f"none can be above {nodes - 1:,}"
        )
    listed, paired = not (descending or model.shuffle_ids), in_column is not None
    labels, incoming = Labels(nodes), None
    if listed or paired:
        purpose = (
            "copying in-degrees" if paired else "wiring degrees that are not in descending order"
        )
        run.expect(listed_bytes(model, nodes, listed, paired), purpose)
    if listed:
        (labels,) = run.map("ranking", partial(_rank, column, *_rank_files(run, nodes)), [runs])
    if in_column is not None:
        in_runs, pairing = _runs_of(run, in_column)[0], ListedPairing(*_rank_files(run, nodes))
        run.map("pairing", partial(_pair, (column, in_column), pairing), [(runs, in_runs)])
        incoming = in_runs, pairing
    return Given(runs, labels, ids, directed, incoming)


def listed_bytes(model: PowerLaw, nodes: int, listed: bool, paired: bool) -> int:
    """What is indexed at random when degrees keep the user's order, or have in-degrees beside."""
    ranks = nodes * index_dtype(nodes).itemsize * (listed + 2 * paired)
    return ranks + note_bytes(nodes) * (model.wiring == "exact")


def _rank_files(run: Run, nodes: int) -> tuple[SharedArray, SharedArray]:
    folder, kind = run.folder("ranks"), index_dtype(nodes)
    to, fro = (SharedArray.create(folder / name, nodes, kind) for name in ("to", "fro"))
    return to, fro


def _runs_of(run: Run, column: Column) -> tuple[DegreeRuns, bool]:
    """And whether the degrees descend."""
    runs, descending = DegreeRuns.of([], []), True
    pieces = spans(len(column), run.plan.block_entries)
    for counted, in_order in run.stream("reading degrees", partial(_count, column), pieces):
        runs, descending = runs.plus(*counted), descending and in_order
    return runs, descending


def _count(column: Column, span: tuple[int, int]) -> tuple[DegreeRuns, bool]:
    """A piece's runs, and whether it descends from the degree before it."""
    values = column.read(max(0, span[0] - 1), span[1])
    counted = np.unique(values[span[0] - span[1] :], return_counts=True)
    return DegreeRuns.of(*counted), bool((values[1:] <= values[:-1]).all())


def _rank(column: Column, ranks: SharedArray, nodes: SharedArray, runs: DegreeRuns) -> Labels:
    stride = max(1, len(column) // _MARKS)
    cursors = runs.firsts
    marks: list[Array] = []
    sums: list[Array] = []
    with nodes.filling() as inverse:
        for start, stop in spans(len(column), current_plan().block_entries):
            check_cancelled()
            values, cuts = column.read(start, stop), np.arange(0, stop - start, stride)
            places = np.searchsorted(-runs.degrees, -values)
            deal_ranks(places, cursors, start, inverse)
            ranks.write(start, places)
            marks.append(start + cuts)
            sums.append(np.add.reduceat(values, cuts, dtype=np.int64))
    all_marks = np.append(np.concatenate(marks), len(column))
    return ListedLabels(len(column), ranks, nodes, all_marks, offsets(np.concatenate(sums)))


def _pair(
    columns: tuple[Column, Column], pairing: ListedPairing, runs: tuple[DegreeRuns, DegreeRuns]
) -> None:
    """Rank each node by out-degree and by in-degree, and list each rank under the other."""
    cursors = [each.firsts for each in runs]
    with pairing.tables[0].filling() as by_out, pairing.tables[1].filling() as by_in:
        tables = by_out, by_in
        for start, stop in spans(len(columns[0]), current_plan().block_entries):
            check_cancelled()
            ranks = []
            for column, each, cursor, table in zip(columns, runs, cursors, tables, strict=True):
                ranks.append(np.searchsorted(-each.degrees, -column.read(start, stop)))
                deal_ranks(ranks[-1], cursor, start, table)
            tables[0][ranks[0]], tables[1][ranks[1]] = ranks[1], ranks[0]
