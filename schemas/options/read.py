"""How an input is to be read."""

import codecs
import os
import re
import string
from numbers import Integral
from typing import Any

from edgemill.schemas.errors import UsageError
from edgemill.schemas.options.records import Record, option

RAW_BYTES = "charmap"  # As an encoding: the input is not text, and has no byte-order mark.
DTYPE_IS_RAW = (
    "--dtype reads the input as raw binary edges; on the command line, an output's is --out-dtype"
)
DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _column(given: Any) -> str:
    if isinstance(given, bool) or not isinstance(given, str | Integral):
        raise TypeError(f"a column is a name or a position, not {given!r}")
    return str(given)


def _delimiter(given: Any) -> str:
    mark = DELIMITERS.get(given, given)
    if not isinstance(mark, str) or not re.fullmatch(r'[^"\r\n\0]{1,16}', mark) or mark.isalnum():
        raise ValueError(f"give punctuation such as ';' or '::', 'tab' or 'space', not {given!r}")
    mark.encode()
    return mark.replace("\\t", "\t") if mark.strip(" ") else " "


def _comment(given: Any) -> str:
    if given not in ("none", "") and not (set(given) <= set(string.punctuation) - {'"'}):
        raise ValueError(f"give punctuation marks such as '#%', or 'none', not {given!r}")
    return str(given or "none")


def _encoding(given: Any) -> str:
    try:
        "".encode(given)
        return codecs.lookup(given).name
    except LookupError:
        raise ValueError(f"{given!r} is not a text encoding") from None


def _column_option(help: str) -> Any:
    return option(None, help, parse=_column, metavar="COLUMN")


class ReadOptions(Record):
    format: str | None = option(
        None, "Format of the input. Default: from its content and name.", metavar="FORMAT"
    )
    directed: bool | None = option(
        None, "Override the direction that the input declares.", flag="--directed/--undirected"
    )
    src: str | None = _column_option("Column of sources: a name, or a position from 1.")
    dst: str | None = _column_option("Column of targets: a name, or a position from 1.")
    weight: str | None = _column_option("Keep this column as one number or time for each edge.")
    merge: str | None = option(
        None,
        "The weight of a repeated edge; count needs no --weight. Default: the first one met.",
        choices=("sum", "min", "max", "first", "last", "mean", "count"),
    )
    drop_zeros: bool = option(False, "Leave out the edges whose stored value is zero.")
    bipartite: bool = option(False, "Keep sources and targets apart, even where their ids agree.")
    nodes_file: str | None = option(
        None, "A table of nodes, which keeps isolated ones.", parse=os.fspath, metavar="PATH"
    )
    ids: str | None = option(
        None, "Kind of id. Default: as in the first rows.", choices=("integer", "text")
    )
    header: bool | None = option(
        None,
        "Whether an edge list's first line holds names or counts. Default: decided on evidence.",
        flag="--header/--no-header",
    )
    delimiter: str | None = option(
        None, "What separates the input's columns, in text.", parse=_delimiter, metavar="MARK"
    )
    quote: str | None = option(
        None,
        "How a quote is written in a quoted field; none for no quoting. Default: on evidence.",
        choices=("double", "backslash", "none"),
    )
    comment: str | None = option(
        None,
        "Marks that start a comment line, or none. Default: # and %, except in a row of text.",
        parse=_comment,
        metavar="MARKS",
    )
    decimal: str | None = option(
        None,
        "The weights' decimal mark; the other separates thousands.",
        choices=("point", "comma"),
    )
    encoding: str | None = option(
        None, "Encoding of a text input, where it is not Unicode.", parse=_encoding, metavar="NAME"
    )
    skip_bad_rows: bool = option(False, "Drop and count rows with a missing or malformed value.")
    member: str | None = option(
        None,
        "The file of an archive, sheet of a workbook or variable of a .mat file to read.",
        metavar="NAME",
    )
    id_attribute: str | None = option(
        None, "Take ids from this attribute of the nodes, such as name or label.", metavar="NAME"
    )
    array_layout: str | None = option(
        None,
        "Whether an array has an edge in each row or in each column, or is an adjacency matrix.",
        choices=("rows", "columns", "matrix"),
    )
    dtype: str | None = option(
        None,
        "Read the input as raw binary edges, such as uint32, or uint32,uint32,float32.",
        metavar="TYPES",
    )

    def check(self) -> None:
        if self.src is not None and self.src == self.dst:
            raise UsageError(f"--src and --dst are both {self.src!r}")
        if self.bipartite and self.nodes_file:
            raise UsageError("--nodes-file cannot say which side of --bipartite a node is on")

    def direction(self, declared: bool) -> bool:
        return declared if self.directed is None else self.directed
