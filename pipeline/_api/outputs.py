"""Writing a graph, or values for each of its nodes."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgemill._api.lazy import Lazy
from edgemill._api.mappings import drafting_mappings
from edgemill._api.models import growth_model
from edgemill._engine.draft import Draft
from edgemill._engine.run import Run, start_run
from edgemill._formats.format import Summary
from edgemill._formats.store.format import STORE
from edgemill._formats.targets import STANDARD_OUTPUT, Target, choose_targets, values_target
from edgemill._model.graph_data import GraphData
from edgemill._model.ids import Column
from edgemill.schemas.keywords import PathLike
from edgemill.schemas.options.run import RunOptions
from edgemill.schemas.options.write import WriteOptions

if TYPE_CHECKING:
    from edgemill._formats.text.document import Document

# Gives a summary, and one value for each node.
NodeMeasure = Callable[[Run, GraphData], tuple[dict[str, Any], Column]]


def write_graph(graph: Lazy, path: str, wanted: WriteOptions, running: RunOptions) -> Summary:
    target, nodes = choose_targets(path, wanted)
    if target.format.of_history:
        growth_model(graph)
    purpose = wanted.as_dict() | {"to": target.format.name, "overwrite": None}
    with ExitStack() as stack:
        # Every place is checked before the work, and none is filled until all are ready.
        write_mappings = stack.enter_context(drafting_mappings(graph, path, wanted, running))
        if nodes:
            table = stack.enter_context(
                graph._draft(nodes.location, wanted.overwrite, running, ["nodes", purpose])
            )
        if target.location == STANDARD_OUTPUT:
            run = stack.enter_context(start_run(running))
            summary = _print_edges(run, graph, target, wanted)
        else:
            draft = stack.enter_context(
                graph._draft(
                    target.location,
                    wanted.overwrite,
                    running,
                    purpose,
                    companions=target.companions,
                )
            )
            run, summary = (
                draft.run,
                draft.complete(partial(_write_edges, draft, graph, target, wanted)),
            )
        if nodes:
            from edgemill._formats.degree_table import write_degree_table

            write_degree_table(table, nodes, run, graph._evaluate(run), wanted)
        write_mappings(run)
        return summary


def _as_written(run: Run, graph: Lazy, target: Target, wanted: WriteOptions) -> GraphData:
    needed = bool(target.format is not STORE or wanted.nodes_table or wanted.both_directions)
    data = graph._evaluate(run, edges_needed=needed)
    if not wanted.both_directions:
        return data
    from edgemill._formats.export.exported import both_directions

    return both_directions(run, data)


def _write_edges(draft: Draft, graph: Lazy, target: Target, wanted: WriteOptions) -> Summary:
    if target.format.of_history:
        with open(draft.path, "wb") as file:
            return _write_history(draft.run, graph, file, target.compression)
    chosen, data = target.format, _as_written(draft.run, graph, target, wanted)
    if chosen.write:
        return chosen.write(draft, data, wanted, graph._made_by())
    if chosen.write_named:
        return chosen.write_named(draft, data, wanted, Path(target.location).stem)
    from edgemill._formats.text.document import write_document

    return write_document(draft, _document(draft.run, data, target, wanted), target.compression)


def _print_edges(run: Run, graph: Lazy, target: Target, wanted: WriteOptions) -> Summary:
    from edgemill._formats.text.document import print_document, standard_output

    if target.format.of_history:
        return _write_history(run, graph, standard_output(), "")
    data = _as_written(run, graph, target, wanted)
    return print_document(run, _document(run, data, target, wanted))


def _document(run: Run, data: GraphData, target: Target, wanted: WriteOptions) -> "Document":
    from edgemill._transforms.edge_order import in_table_order

    assert target.format.document is not None
    document = target.format.document(run, data, wanted)
    return replace(document, graph=in_table_order(run, document.graph, wanted))


def _write_history(run: Run, graph: Lazy, out: Any, compression: str) -> Summary:
    from edgemill._formats.events import write_events
    from edgemill._generators.growth.events import timed_fields
    from edgemill._generators.registry import history_of

    model = growth_model(graph)
    periods = timed_fields(model, history_of(run, model))
    edges = write_events(run, periods, model.nodes, out, compression)
    return {"nodes": model.nodes, "edges": edges, "directed": model.directed, "self_loops": 0}


def write_node_values(
    graph: Lazy,
    measure: NodeMeasure,
    name: str,
    output: PathLike,
    overwrite: bool,
    running: RunOptions,
    purpose: Any = None,
) -> dict[str, Any]:
    from edgemill._formats.export.node_tables import write_nodes

    target = values_target(os.fspath(output))

    def write(draft: Draft, data: GraphData) -> Summary:
        summary, values = measure(draft.run, data)
        write_nodes(draft, target, data, {name: values})
        return summary

    return graph._produce(write, output, overwrite, running, [name, purpose])
