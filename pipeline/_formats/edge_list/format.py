"""The kinds of edge list. One reader works out the layout of them all."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from edgemill._engine.run import Run
from edgemill._formats.edge_list.writing import csv_table, edge_list, estimate_edge_list, tsv_table
from edgemill._formats.format import Format, Outline
from edgemill._model.graph_data import GraphData
from edgemill.schemas.options.read import ReadOptions

if TYPE_CHECKING:
    from edgemill._formats.ingest.source import Source


def _read(run: Run, sources: Sequence["Source"], options: ReadOptions) -> GraphData:
    from edgemill._formats.edge_list.reading import read_edge_list

    return read_edge_list(run, sources, options)


_LIST_OPTIONS = ("both_directions", "shuffle_edges", "delimiter", "no_comments")
_TABLE_OPTIONS = (*_LIST_OPTIONS, "for_spreadsheet")

FORMATS = [
    Format(
        name="csv",
        read_parts=_read,
        output_suffixes=(".csv",),
        document=csv_table,
        write_options=_TABLE_OPTIONS,
        outline=Outline(seeks_isolated=True),
    ),
    Format(
        name="tsv",
        read_parts=_read,
        output_suffixes=(".tsv",),
        document=tsv_table,
        write_options=_TABLE_OPTIONS,
        outline=Outline(seeks_isolated=True),
    ),
    Format(
        name="edgelist",
        input_suffixes=(".csv", ".tsv"),
        read_parts=_read,
        output_suffixes=(".txt", ".edges", ".edgelist"),
        document=edge_list,
        estimate=estimate_edge_list,
        write_options=_LIST_OPTIONS,
    ),
    Format(name="konect", read_parts=_read),
]
