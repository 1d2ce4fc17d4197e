"""How Parquet tables are recognised. pyarrow is slow to import, so each function does it late."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from edgemill._engine.draft import Draft
from edgemill._engine.run import Run
from edgemill._formats.format import Format, MadeBy, Outline, Summary, signature
from edgemill._formats.parquet.ownership import holds_only_biclique_tables, holds_only_parts
from edgemill._model.graph_data import GraphData
from edgemill.schemas.formats.edge_table import BICLIQUE_TABLES
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.write import WriteOptions

if TYPE_CHECKING:
    from edgemill._formats.ingest.source import Source


def _read(run: Run, sources: Sequence["Source"], options: ReadOptions) -> GraphData:
    from edgemill._formats.parquet.reading import read_parquet

    return read_parquet(run, sources, options)


def _write(draft: Draft, graph: GraphData, options: WriteOptions, made_by: MadeBy) -> Summary:
    from edgemill._formats.parquet.writing import write_parquet

    return write_parquet(draft, graph, options)


def _estimate(run: Run, graph: GraphData, options: WriteOptions, compression: str) -> float:
    from edgemill._formats.parquet.writing import estimate_table

    return estimate_table(run, graph, options)


def _read_bicliques(run: Run, path: Path, options: ReadOptions) -> GraphData:
    from edgemill._formats.parquet.biclique_reading import read_biclique_tables

    return read_biclique_tables(run, path, options)


def _write_bicliques(
    draft: Draft, graph: GraphData, options: WriteOptions, made_by: MadeBy
) -> Summary:
    from edgemill._formats.parquet.writing import write_biclique_tables

    return write_biclique_tables(draft, graph, options)


def _estimate_bicliques(
    run: Run, graph: GraphData, options: WriteOptions, compression: str
) -> float:
    from edgemill._formats.parquet.writing import estimate_biclique_tables

    return estimate_biclique_tables(run, graph, options)


_OPTIONS = ("both_directions", "parquet_compat")

FORMATS = [
    Format(
        name="parquet",
        matches_start=signature(b"PAR1"),
        input_suffixes=(".parquet",),
        read_parts=_read,
        output_suffixes=(".parquet", ".pq"),
        write=_write,
        estimate=_estimate,
        write_options=(*_OPTIONS, "shuffle_edges"),
        owns_folder=holds_only_parts,
    ),
    Format(
        name="biclique-tables",
        matches_path=lambda path: all((path / name).is_dir() for name in BICLIQUE_TABLES),
        read_path=_read_bicliques,
        write=_write_bicliques,
        estimate=_estimate_bicliques,
        write_options=_OPTIONS,
        owns_folder=holds_only_biclique_tables,
        outline=Outline(bicliques="kept"),
    ),
]
