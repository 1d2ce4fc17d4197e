"""How an output is to be written."""

from typing import Any

from edgemill.schemas.errors import UsageError
from edgemill.schemas.formats.edge_table import is_delimiter
from edgemill.schemas.options.quantities import parse_count
from edgemill.schemas.options.read import DELIMITERS
from edgemill.schemas.options.records import Record, option


def _delimiter(given: Any) -> str:
    mark = DELIMITERS.get(given, given)
    if not is_delimiter(mark):
        raise ValueError(f"give one mark such as ';' or '|', 'tab' or 'space', not {given!r}")
    return mark


class WriteOptions(Record):
    to: str | None = option(
        None,
        "Format of the output: zarr, parquet, csv, tsv, edgelist, mtx, metis, dimacs, graphml, "
        "webgraph, npz, csr, csc, biclique-tables, arrow, npy, binary, el, wel, sg, wsg, "
        "graphalytics or events. Default: from its extension.",
        metavar="FORMAT",
    )
    overwrite: bool = option(False, "Replace an existing output once the new one is complete.")
    csc: bool = option(False, "In a store, also keep the transpose, for incoming neighbours.")
    expand: bool = option(False, "In a store, write a biclique form as a plain matrix.")
    both_directions: bool = option(False, "Write each undirected edge as two directed ones.")
    nodes_table: str | None = option(
        None,
        "Also write every node's id, degrees and any planted community, as Parquet, CSV or TSV; "
        "or ids alone, as .v.",
        metavar="PATH",
    )
    parquet_compat: bool = option(
        False, "Write Parquet that Spark before 3.3 and fastparquet read correctly."
    )
    for_spreadsheet: bool = option(
        False, "In CSV and TSV, put an apostrophe before ids that would act as formulas."
    )
    shuffle_edges: bool = option(False, "Write a table's edges in random order.")
    shuffle_seed: int = option(0, "Picks the order of --shuffle-edges.", parse=parse_count)
    delimiter: str | None = option(
        None, "What separates the output's columns, in text.", parse=_delimiter, metavar="MARK"
    )
    no_comments: bool = option(False, "In text, leave out the comments that describe the graph.")
    dtype: str | None = option(
        None,
        "The types of a binary output, such as uint64, or uint32,uint32,float32.",
        parse=str,
        metavar="TYPES",
    )

    def check(self) -> None:
        if self.shuffle_seed and not self.shuffle_edges:
            raise UsageError("--shuffle-seed needs --shuffle-edges")
