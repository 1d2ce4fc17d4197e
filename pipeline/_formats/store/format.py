"""How a store is recognised, and its size foreseen. Its codecs are imported only when needed."""

from pathlib import Path

from edgemill._engine.draft import Draft
from edgemill._engine.run import Run
from edgemill._formats.format import Format, MadeBy, Outline, Summary
from edgemill._formats.store.manifest import is_native_store
from edgemill._formats.store.ownership import holds_only_a_store
from edgemill._model.disk_space import estimate_bytes
from edgemill._model.graph_data import GraphData
from edgemill._model.matrix import Matrix
from edgemill._transforms.expand import expanded
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.write import WriteOptions


def _read(run: Run, path: Path, options: ReadOptions) -> GraphData:
    from edgemill._formats.store.reading import open_store

    return open_store(path)


def _write(draft: Draft, graph: GraphData, options: WriteOptions, made_by: MadeBy) -> Summary:
    from edgemill._formats.store.writing import write_store

    return write_store(draft, graph, options, made_by)


def stored_matrices(run: Run, graph: GraphData, options: WriteOptions) -> list[Matrix]:
    bicliques = graph.adjacency.bicliques
    if bicliques is None or options.expand:
        return [expanded(run, graph.adjacency)]
    return [graph.adjacency.rows, bicliques.members, bicliques.targets]


def _estimate(run: Run, graph: GraphData, options: WriteOptions, compression: str) -> float:
    from edgemill._formats.store.block_codec import quick_size

    matrices = stored_matrices(run, graph, options)
    return sum(estimate_bytes(matrix, quick_size) for matrix in matrices) * (1 + options.csc)


STORE = Format(
    name="zarr",
    matches_path=is_native_store,
    read_path=_read,
    output_suffixes=(".zarr",),
    write=_write,
    estimate=_estimate,
    write_options=("csc", "both_directions"),
    owns_folder=holds_only_a_store,
    outline=Outline(bicliques="kept", has_ids=False),
)
