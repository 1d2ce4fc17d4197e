"""A data set of LDBC Graphalytics: NAME.v, NAME.e and NAME.properties.

The specification asks for ascending integer ids, edges in order with a space between the fields,
no loops, and an undirected edge once, under its smaller end. The driver reads ids as Java's longs.
`folders` reads such a set.
"""

from functools import partial

from edgemill._engine.draft import Draft
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray
from edgemill._formats.edge_list.writing import edge_lines, estimate_edge_list
from edgemill._formats.export import narrowing
from edgemill._formats.export.exported import every_node, node_spans, plain
from edgemill._formats.export.sections import Chunks
from edgemill._formats.format import Format, Outline, Summary
from edgemill._formats.text.document import Document, write_document, write_node_lines
from edgemill._formats.text.lines import Lines
from edgemill._model.graph_data import GraphData
from edgemill._model.matrix import Matrix
from edgemill._transforms.degrees import degrees
from edgemill._transforms.orient import folded
from edgemill.schemas.blocks import Span
from edgemill.schemas.formats.edge_table import GRAPHALYTICS_FILES
from edgemill.schemas.options.write import WriteOptions

_ITERATIONS = 10
_DAMPING = 0.85


def _write(draft: Draft, graph: GraphData, options: WriteOptions, name: str) -> Summary:
    run = draft.run
    if not narrowing.ids_within(graph.ids, 0, 2**63 - 1):
        graph = narrowing.numbered(run, graph, "Graphalytics' ids are integers from 0 to 2^63 − 1")
    graph, has_distances = plain(run, graph), graph.has_distances
    rows = graph.adjacency.rows
    graph = narrowing.with_rows(graph, rows if graph.directed else folded(run, rows))
    graph = narrowing.counted_without_loops(run, graph, "Graphalytics")
    # The nodes come first, since each text is put together at `draft.path`.
    write_node_lines(draft, graph, "", partial(_node_lines, Lines(graph.ids, "{}\n")), "")
    draft.path.replace(draft.path.with_suffix(".v"))
    properties = _properties(run, graph, name, has_distances)
    lines = "".join(f"graph.{name}.{key} = {value}\n" for key, value in properties.items())
    draft.path.with_suffix(".properties").write_bytes(lines.encode())
    edges = Document(graph=graph, opening=lambda _: "", edges=edge_lines(run, graph, " "))
    return write_document(draft, edges, "")


def _node_lines(lines: Lines, span: Span) -> Chunks:
    return (text for nodes in every_node(span) for text in lines.of_nodes(nodes))


def _properties(run: Run, graph: GraphData, name: str, has_distances: bool) -> dict[str, object]:
    rows, source = graph.adjacency.rows, graph.ids[_hub(run, graph)] if graph.nodes else 0
    has_sssp = has_distances
    if has_distances and any(run.map("weights", partial(_has_no_length, rows), range(len(rows)))):
        run.note("SSSP is not among the algorithms: some weights are negative or not finite")
        has_sssp = False
    properties: dict[str, object] = {
        "vertex-file": f"{name}.v",
        "edge-file": f"{name}.e",
        "meta.vertices": graph.nodes,
        "meta.edges": rows.entries,
        "directed": str(graph.directed).lower(),
        "algorithms": f"bfs, cdlp, lcc, pr, {'sssp, ' * has_sssp}wcc",
        "bfs.source-vertex": source,
        "cdlp.max-iterations": _ITERATIONS,
        "pr.damping-factor": _DAMPING,
        "pr.num-iterations": _ITERATIONS,
    }
    # The benchmark uses only real properties, and an integer reads as one.
    value = "weight" if has_distances or not graph.value_name.isascii() else graph.value_name
    if rows.value_dtype is not None:
        properties |= {"edge-properties.names": value, "edge-properties.types": "real"}
    if has_sssp:
        properties |= {"sssp.weight-property": value, "sssp.source-vertex": source}
    return properties


def _has_no_length(rows: Matrix, index: int) -> bool:
    """Whether a weight of this block cannot be the length of an edge."""
    block = rows.block(index)
    return block.values is not None and block.heaviest() is None


def _hub(run: Run, graph: GraphData) -> int:
    """The first node of the largest (out-)degree: a search from it is seldom over at once."""
    found = run.map("degrees", partial(_largest, degrees(run, graph)), node_spans(run, graph))
    return max(found, key=lambda each: each[0])[1]


def _largest(counts: SharedArray, span: Span) -> tuple[int, int]:
    some = counts.read(*span)
    return int(some.max()), span[0] + int(some.argmax())


FORMATS = [
    Format(
        name="graphalytics",
        output_suffixes=(".e",),
        file_set=GRAPHALYTICS_FILES,
        write_named=_write,
        estimate=estimate_edge_list,
        write_options=(),
        outline=Outline(
            bicliques="expanded first", undirected="folded", made_whole=True, markup_bytes=2
        ),
    )
]
