"""The size of an input, and the steps that read or write a graph, without reading any edges."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from edgemill._engine.plan import Plan
from edgemill._engine.walking import files_below
from edgemill._formats.export.entry_ids import plan_id_lookup
from edgemill._formats.format import Format
from edgemill._formats.ingest.numbering import plan_numbering
from edgemill._formats.ingest.text_numbering import plan_text_numbering
from edgemill._formats.inputs import input_files, is_stream
from edgemill._formats.store.format import STORE
from edgemill._formats.store.manifest import is_native_store, read_manifest
from edgemill._formats.store.reading import open_store
from edgemill._formats.webgraph.files import is_webgraph
from edgemill._formats.webgraph.properties import read_properties
from edgemill._model.steps import GraphSize, PlannedStep, holding, in_plain_form, planned
from edgemill._transforms.column_counts import plan_column_counts
from edgemill._transforms.edge_order import plan_table_order
from edgemill._transforms.edge_sort import plan_sort
from edgemill._transforms.expand import plan_expand
from edgemill._transforms.transpose_matrix import plan_transpose
from edgemill.schemas.errors import UsageError
from edgemill.schemas.formats.store_layout import ID_OFFSETS, ID_TEXT, IDS, MEMBERS, ROWS
from edgemill.schemas.locations import as_local, is_url, without_secrets
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.write import WriteOptions

# For a file that does not declare its size.
TYPICAL_DEGREE = 10
_FILE_BYTES_PER_EDGE = {".parquet": 3, ".gz": 4, ".bz2": 3, ".xz": 3, ".zst": 4, ".zip": 4}
_TEXT_BYTES_PER_EDGE = 14
_TEXT_ID_BYTES = 32


def plan_read(
    plan: Plan, location: str, options: ReadOptions
) -> tuple[GraphSize, list[PlannedStep]]:
    location = as_local(location)
    paths = [] if is_url(location) else input_files(location)
    if is_stream(paths):
        raise UsageError(f"the size of {without_secrets(location)} is not known before it is read")
    if is_native_store(paths[0]):
        size, steps = _store_size(paths[0]), [planned(plan, "reading", "the store's blocks", 0)]
        if size.weighted and options.weight is None:
            size = replace(size, by_hops=not open_store(paths[0]).has_distances)
    elif is_webgraph(paths[0]):
        size, steps = _plan_webgraph(plan, paths[0])
    else:
        return _plan_edges(plan, paths, options)
    if options.directed in (None, size.directed):
        return size, steps
    if options.directed:
        size, more = plan_both_directions(plan, size)
        return size, steps + more
    steps += plan_expand(plan, size) + plan_sort(plan, "folding", size.edges, size)
    return replace(in_plain_form(size), directed=False), steps


def _store_size(store: Path) -> GraphSize:
    manifest = read_manifest(store)
    summary, matrices, arrays = (manifest[key] for key in ("summary", "matrices", "arrays"))
    ids = [arrays[name] for name in (IDS, ID_OFFSETS, ID_TEXT) if name in arrays]
    residual = sum(matrices[ROWS]["entries"]) if ROWS in matrices else 0
    return GraphSize(
        summary["nodes"],
        summary["edges"] or residual + summary.get("covered_edges", 0),
        summary["directed"],
        summary["stored_entries"] if MEMBERS in matrices else None,
        summary.get("bicliques", 0),
        sum(each["length"] * np.dtype(each["dtype"]).itemsize for each in ids),
        weighted=bool(ROWS in matrices and matrices[ROWS]["values"]),
    )


def _plan_webgraph(plan: Plan, path: Path) -> tuple[GraphSize, list[PlannedStep]]:
    declared = read_properties(path.with_suffix(".properties"))
    size = GraphSize(declared.nodes, declared.arcs, directed=True)
    if path.with_suffix(".offsets").exists():
        return size, [
            planned(plan, "reading", "in parallel, by offsets", 0, scratch=8 * size.nodes)
        ]
    return size, [planned(plan, "reading", "as one stream", 1, scratch=size.csr_bytes(size.edges))]


def _plan_edges(
    plan: Plan, paths: list[Path], options: ReadOptions
) -> tuple[GraphSize, list[PlannedStep]]:
    edges = sum(
        status.st_size // _FILE_BYTES_PER_EDGE.get(Path(name).suffix, _TEXT_BYTES_PER_EDGE)
        for path in paths
        for name, status in files_below(path)
    )
    nodes, text = -(-edges // TYPICAL_DEGREE), options.ids == "text"
    size = GraphSize(
        nodes,
        edges,
        options.direction(True),
        id_bytes=nodes * (_TEXT_ID_BYTES if text else 8),
        weighted=options.weight is not None,
        counted=False,
    )
    numbering = plan_text_numbering(plan, size) if text else plan_numbering(plan, size)
    parsed = planned(plan, "reading", "a block at a time", 1, scratch=16 * edges)
    sorting = holding(parsed.scratch_bytes, plan_sort(plan, "shuffling", edges, size))
    return size, [parsed, *numbering, *sorting]


def plan_both_directions(plan: Plan, size: GraphSize) -> tuple[GraphSize, list[PlannedStep]]:
    if size.directed:
        return size, []
    stored = size.stored_entries and 2 * size.stored_entries
    both = replace(
        size,
        directed=True,
        edges=2 * size.edges,
        stored_entries=stored,
        bicliques=2 * size.bicliques,
    )
    return both, plan_sort(plan, "symmetrising", stored or both.edges, size)


def plan_write(
    plan: Plan, size: GraphSize, chosen: Format, options: WriteOptions
) -> list[PlannedStep]:
    steps: list[PlannedStep] = []
    outline, directed = chosen.outline, size.directed or options.both_directions
    folds = outline.undirected == "folded" and not directed
    if outline.bicliques == "expanded first":
        size, steps = in_plain_form(size), plan_expand(plan, size)
    if options.both_directions or outline.undirected == "twice":
        size, more = plan_both_directions(plan, size)
        steps += more
    if folds:
        steps += plan_sort(plan, "folding", size.edges, size)
    keeps_form = outline.bicliques == "kept" and not (chosen is STORE and options.expand)
    computed = size.stored_entries is not None and not keeps_form
    steps += plan_expand(plan, size) if computed else []
    shuffling = plan_table_order(plan, size) if options.shuffle_edges else []
    steps, held = steps + shuffling, sum(each.scratch_bytes for each in shuffling)
    if outline.has_ids:
        ends = replace(size, edges=size.edges * (1 + options.shuffle_edges))
        steps += holding(held, plan_id_lookup(plan, ends, computed))
    # Pieces of text wait beside the output, but a matrix of arrays is first made whole.
    whole = size.csr_bytes(size.edges) if outline.made_whole else held
    degrees = size.index_bytes * size.nodes * (chosen is STORE)
    steps.append(
        planned(plan, "writing", f"{chosen.name}, a block at a time", 1, scratch=whole + degrees)
    )
    if options.csc or outline.transposes(directed):
        steps += plan_transpose(plan, in_plain_form(size) if computed else size)
    # To find isolated nodes: other formats list them, and tables say how many they leave out.
    finds_isolated = size.id_bytes or outline.seeks_isolated
    counts_columns = finds_isolated if chosen is not STORE else not size.directed
    if counts_columns or options.nodes_table or folds:
        steps += plan_expand(plan, size) if keeps_form else []
        # Without direction, a store's degrees are counted while it is written.
        steps += [
            each._replace(
                memory_bytes=min(
                    plan.budget, each.memory_bytes + plan.overhead_bytes - plan.light.overhead_bytes
                )
            )
            for each in plan_column_counts(plan, size)
        ]
    return steps
