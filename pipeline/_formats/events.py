"""A graph's history as JSON lines: each node as it arrives, and each edge as it is made."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edgemill._engine.attempts import own_file
from edgemill._engine.cutting import spans
from edgemill._engine.disk import discard_files
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray, save_arrays
from edgemill._formats.export.sections import move_piece
from edgemill._formats.format import Format, Outline
from edgemill._formats.text.document import packed
from edgemill._model.graph_data import GraphData
from edgemill.schemas.blocks import Array
from edgemill.schemas.options.write import WriteOptions

Fields = Mapping[str, Array]  # By their keys in a line. `time` is one, and ascends.

_LINES_AT_ONCE = 2**15
_BARE_NODE = '{"event":"node","id":,"time":}\n'
_BARE_EDGE = '{"event":"edge","src":,"dst":,"time":}\n'


class _Saved(NamedTuple):
    path: Path
    nodes: Mapping[str, SharedArray]
    edges: Mapping[str, SharedArray]


def write_events(
    run: Run, periods: Iterable[tuple[Fields, Fields]], total: int, out: Any, compression: str
) -> int:
    """Write the nodes and edges of each period, a few periods ahead of `out`; returns the edges."""
    folder, edges = run.folder("events"), 0
    saved = (_save(folder / str(i), *each) for i, each in zip(count(), periods))
    with run.bar("writing", total, "nodes") as advance:
        while wave := list(islice(saved, run.slots)):
            texts = run.map("writing", partial(_write_text, compression), wave)
            for period, text in zip(wave, texts, strict=True):
                move_piece(text, out)
                edges += len(period.edges["time"])
                advance(len(period.nodes["time"]))
            discard_files(period.path for period in wave)
    return edges


def _save(path: Path, nodes: Fields, edges: Fields) -> _Saved:
    arrays = iter(save_arrays(path, *nodes.values(), *edges.values()))
    return _Saved(path, *({key: next(arrays) for key in each} for each in (nodes, edges)))


def _write_text(compression: str, period: _Saved) -> Path:
    nodes, edges = ({k: v.read() for k, v in each.items()} for each in (period.nodes, period.edges))
    with open(path := own_file(period.path.with_suffix(".text")), "wb") as file:
        file.writelines(packed(_lines(nodes, edges), compression))
    return path


def _lines(nodes: Fields, edges: Fields) -> Iterator[Array]:
    """In order of time. A node comes before the edges of its moment."""
    import pyarrow as pa

    from edgemill._formats.ingest.strings import Strings

    is_edge = np.zeros(len(nodes["time"]) + len(edges["time"]), bool)
    is_edge[
        np.searchsorted(nodes["time"], edges["time"], "right") + np.arange(len(edges["time"]))
    ] = True
    node = edge = 0
    for start, stop in spans(len(is_edge), _LINES_AT_ONCE):
        kinds = is_edge[start:stop]
        edges_so_far = np.cumsum(kinds)
        made = int(edges_so_far[-1])
        arrived = len(kinds) - made
        texts = [_objects("node", nodes, node, arrived), _objects("edge", edges, edge, made)]
        order = np.where(kinds, arrived + edges_so_far - 1, np.arange(len(kinds)) - edges_so_far)
        yield Strings.from_arrow(pa.concat_arrays(texts)).take(order).text
        node, edge = node + arrived, edge + made


def _objects(event: str, fields: Fields, first: int, length: int) -> Any:
    import pyarrow.compute as pc

    from edgemill._formats.export.arrow_columns import arrow_column
    from edgemill._formats.export.node_tables import as_text
    from edgemill._formats.ingest.strings import Strings

    words = [f'{{"event":"{event}"', *(f',"{key}":' for key in fields), "}\n", ""]
    opening, *keys, closing, nothing = Strings.of(map(str.encode, words)).to_arrow("large_string")
    cells = (as_text(arrow_column(each[first : first + length])) for each in fields.values())
    between = [part for pair in zip(keys, cells, strict=True) for part in pair]
    return pc.binary_join_element_wise(opening, *between, closing, nothing)


def _estimate(run: Run, graph: GraphData, options: WriteOptions, compression: str) -> float:
    """Rough, and before any compression."""
    digits, edges = math.log10(graph.nodes + 1), graph.adjacency.rows.entries
    return graph.nodes * (len(_BARE_NODE) + 2 * digits) + edges * (len(_BARE_EDGE) + 3 * digits)


FORMATS = [
    Format(
        name="events",
        output_suffixes=(".jsonl",),
        of_history=True,
        estimate=_estimate,
        write_options=("no_comments",),
        outline=Outline(markup_bytes=60),
    )
]
