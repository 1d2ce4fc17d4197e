"""Edge lists: SNAP, KONECT, Network Repository, CSV and TSV, in one file or in parts."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgemill._engine.run import Run
from edgemill._formats.adjacency import read_lists
from edgemill._formats.dense import read_dense
from edgemill._formats.edge_index import read_edge_index
from edgemill._formats.edge_list.dialects import DECIDING_LINES
from edgemill._formats.edge_list.opening import Opening, open_table
from edgemill._formats.edge_list.shapes import (
    SHAPES,
    check_same_shape,
    other_shape,
    shape_of_long_lines,
)
from edgemill._formats.edge_list.sniffing import Table, sniff
from edgemill._formats.ingest.assemble import assemble
from edgemill._formats.ingest.bipartite import shifted
from edgemill._formats.ingest.columns import SAMPLE_ROWS, ends_note, left_out_note
from edgemill._formats.ingest.found import Found, fits
from edgemill._formats.ingest.raw_edges import ChunkWriter, edge_count
from edgemill._formats.ingest.source import Source
from edgemill._formats.text.dialect import Dialect, comment_marks
from edgemill._formats.text.layout import Layout, Rows
from edgemill._formats.text.preamble import Preamble, counts_in, lines_in, read_preamble
from edgemill._formats.text.rows import PaddedId, read_rows
from edgemill._model.graph_data import GraphData
from edgemill._model.ids import RangeIds
from edgemill.schemas.blocks import EdgeChunk
from edgemill.schemas.errors import InputError
from edgemill.schemas.options.read import ReadOptions

# Below this many edges, a first line could match their count by chance.
_CONVINCING_EDGES = 10


def read_edge_list(run: Run, sources: Sequence[Source], options: ReadOptions) -> GraphData:
    name, start = sources[0].name, sources[0].peek()
    if options.comment is None and _only_marked_rows(start):
        run.note("every line starts with # or %, so none is taken for a comment; see --comment")
        options = replace(options, comment="none")
    if shape := shape_of_long_lines(start, options):
        return _read_as(run, shape, sources, options)
    preamble, opening = _opened(run, sources[0], options, None)
    facts = preamble.facts
    if not (facts or _konect_kind(preamble)) and (shape := other_shape(name, opening, options)):
        return _read_as(run, shape, sources, options)
    if facts and facts.value_name and options.weight is None:
        options = replace(options, weight="3")
    table, parts = _layouts(run, sources, (preamble, opening), options)
    counts = _possible_counts(preamble, table, options) if len(sources) == 1 else []
    try:
        whole = [(sources[0], replace(table.layout, start=table.after_first_row))]
        rows = read_rows(run, whole if counts and not options.header else parts)
    except PaddedId as place:
        run.note(f"{place}: an id has leading zeros or a plus sign, so all are read as text")
        return read_edge_list(run, sources, replace(options, ids="text"))
    if rows.skipped and not (rows.chunks or rows.undirected or counts):
        # No row is good, so say what is wrong with the first.
        return read_edge_list(run, sources, replace(options, skip_bad_rows=False))
    ends_given = facts is not None or None not in (options.src, options.dst)
    _say_what_was_taken(run, table, rows, ends_given)
    konect = _konect_kind(preamble)
    declared = not (rows.undirected and not rows.chunks) and not _says_undirected(preamble)
    directed = options.direction(facts.directed if facts else declared)
    if directed and not declared:
        run.note("the file is undirected; each edge now leads from its first column to its second")
    chunks = [*rows.chunks, *rows.undirected]
    if directed and rows.undirected and rows.chunks:
        run.note("some edges are directed, so each undirected one becomes two")
        chunks += [chunk.mirrored() for chunk in rows.undirected]
    listed = preamble.listed
    if facts and facts.ids != "text" and table.layout.ids == "text":
        listed = []
    found = Found(
        name,
        chunks,
        directed,
        listed=listed,
        value_name=table.value_name,
        value_time=table.layout.notation.time,
        facts=facts,
    )
    if konect:
        found = _as_konect(run, found, preamble, konect == "bip")
    elif counts:
        found = _with_first_line(run, found, counts, rows.skipped, table, options)
    return assemble(run, found, options)


def _only_marked_rows(start: bytes) -> bool:
    """Hashtags in the first column, which would leave nothing but comments."""
    if re.search(rb"(?m)^[^#%\s]", start):
        return False
    lines = [line.text for line in lines_in(start, SAMPLE_ROWS)]
    if len(lines) < 2 or not all(re.match(r"[#%][^\W\d]", line) for line in lines):
        return False
    widths = ({len(Dialect(mark).fields(line)) for line in lines} for mark in "\t;,| ")
    return any(len(each) == 1 and each != {1} for each in widths)


def _read_as(run: Run, shape: str, sources: Sequence[Source], options: ReadOptions) -> GraphData:
    if len(sources) > 1:
        raise InputError(
            f"{sources[0].name} looks like {SHAPES[shape]}, which cannot come in parts; "
            "join the files, or pass --format edgelist if each row is an edge"
        )
    run.note(
        f"took {sources[0].name} for {SHAPES[shape]}; pass --format edgelist if each row is an edge"
    )
    read = {"adjacency": read_lists, "dense": read_dense, "edge-index": read_edge_index}[shape]
    return read(run, sources[0], options)


def _opened(
    run: Run, source: Source, options: ReadOptions, like: Opening | None
) -> tuple[Preamble, Opening]:
    lines = DECIDING_LINES if like else SAMPLE_ROWS
    preamble = read_preamble(run, source, lines, comment_marks(options))
    if _konect_kind(preamble) and options.delimiter is None:
        options = replace(options, delimiter=" ")
    return preamble, open_table(source, preamble, options, like)


def _layouts(
    run: Run, sources: Sequence[Source], first: tuple[Preamble, Opening], options: ReadOptions
) -> tuple[Table, list[tuple[Source, Layout]]]:
    """The first part that has edges settles the dialect, the columns and the kind of id for all."""
    parts: list[tuple[Source, Layout]] = []
    leader: tuple[Source, Table] | None = None
    names: list[str] = []  # From a part that is only a header, as Neo4j's importer takes one.
    for source in sources:
        like = leader[1] if leader else None
        preamble, opening = (
            first
            if source is sources[0]
            else _opened(run, source, options, like.opening if like else None)
        )
        if leader and like:
            check_same_shape(leader[0].name, like.opening, source.name, opening)
        elif not opening.rows:
            names = opening.names or names
        elif not opening.names and len(names) == opening.width:
            opening.names = names
        table = sniff(source, preamble, opening, options, like)
        leader = leader or ((source, table) if opening.rows else None)
        if preamble.lines or preamble.marked:
            parts.append((source, table.layout))
    table = leader[1] if leader else table
    return table, [(source, replace(layout, ids=table.layout.ids)) for source, layout in parts]


def _say_what_was_taken(run: Run, table: Table, rows: Rows, ends_given: bool) -> None:
    layout, names = table.layout, table.opening.names
    for note in table.opening.notes:
        run.note(note)
    if not ends_given and max(len(names), rows.widest) > 2:
        run.note(ends_note(names, layout.source, layout.target))
    if layout.quote == "brackets":  # The quick parser counts the words of a dict as fields.
        rows = replace(rows, narrowest=rows.widest, more_columns=layout.width > len(layout.columns))
    if named := left_out_note(names, list(layout.columns.values())):
        run.note(named)
    elif rows.more_columns:
        run.note("further columns are left out; --weight keeps one")
    if rows.narrowest < rows.widest:
        run.note(
            f"the rows differ in width, from {rows.narrowest} to {rows.widest} fields, and each "
            "was read as one edge; pass --format adjacency if they list neighbours"
        )
    if rows.marked:
        run.note(
            f"{rows.marked:,} lines start with # or % but have the table's width, so they are "
            "edges; pass --comment '#%' if they are comments"
        )
    if rows.comments and (layout.ids == "text" or layout.delimiter != " "):
        marks = " or ".join(layout.comments)
        run.note(f"{rows.comments:,} lines among the edges start with {marks} and are comments")


def _konect_kind(preamble: Preamble) -> str | None:
    found = re.match(r"% *(sym|asym|bip)\b", "".join(preamble.comments[:1]))
    return found[1] if found else None


def _says_undirected(preamble: Preamble) -> bool:
    snap = any(re.match(r"# *Undirected graph", comment, re.I) for comment in preamble.comments)
    return snap or _konect_kind(preamble) in ("sym", "bip")


def _as_konect(run: Run, found: Found, preamble: Preamble, bipartite: bool) -> Found:
    """A second comment may give the counts of edges, of sources and of targets."""
    counts = counts_in("".join(preamble.comments[1:2]).lstrip("%").split())
    chunks = found.chunks
    if any(chunk.names for chunk in chunks):
        if bipartite:
            raise InputError(f"{found.name} is bipartite, so its ids must be integers")
        return found
    if len(counts) == 3 and counts[0] > edge_count(chunks):
        run.note(f"{found.name} declares {counts[0]:,} edges, but holds {edge_count(chunks):,}")
    left, right = counts[1:] if len(counts) == 3 else (0, 0)
    if bipartite:
        found = shifted(run, found, left)
    nodes = RangeIds(1, left + right if bipartite else max(left, right))
    return replace(found, declared=nodes if fits(found.chunks, nodes) else None)


def _possible_counts(preamble: Preamble, table: Table, options: ReadOptions) -> list[int]:
    """A first line that may be `nodes edges` or `nodes nodes edges`."""
    layout = table.layout
    if (
        not preamble.lines
        or preamble.facts
        or _konect_kind(preamble)
        or options.header is False
        or options.bipartite
    ):
        return []
    if layout.start < preamble.lines[0].start:
        return []
    words = layout.dialect.split(preamble.lines[0].text)
    counts = counts_in(words)
    if layout.ids == "text" or list(map(str, counts)) != words or max(counts, default=0) >= 2**63:
        return []
    first = (layout.source, layout.target) == (0, 1) and layout.weight in (None, 2)
    shaped = len(counts) == 2 or (len(counts) == 3 and counts[0] == counts[1])
    return counts if shaped and first and (options.header or not table.opening.names) else []


def _with_first_line(
    run: Run, found: Found, counts: list[int], skipped: int, table: Table, options: ReadOptions
) -> Found:
    """Take the first line as counts if the rest of the file bears them out, or else as an edge."""
    chunks, (nodes, edges) = found.chunks, (counts[0], counts[-1])
    low = min((chunk.low for chunk in chunks), default=1)
    high = max((chunk.high for chunk in chunks), default=0)
    ids, shown = RangeIds(min(1, max(0, low)), nodes), " ".join(map(str, counts))
    within, listed = fits(chunks, ids), edge_count(chunks) + skipped
    if options.header:
        return replace(found, declared=ids if within else None)
    convincing = edges >= _CONVINCING_EDGES or (edges > 1 and high == ids.first + nodes - 1)
    weightless = table.layout.weight is not None and len(counts) == 2
    if edges == listed and (within or weightless) and (convincing or weightless):
        run.note(
            f"took the first line, {shown!r}, for counts of nodes and edges, which match the rest; "
            "pass --no-header if it is an edge"
        )
        return replace(found, declared=ids if within else None)
    if weightless and not options.skip_bad_rows:
        raise InputError(f"{found.name}, line {table.layout.start.line}: the weight is missing")
    if weightless:
        run.note("skipped the first row, which has no weight")
        return found
    if listed > 1 and (
        edges == listed or (listed >= _CONVINCING_EDGES and nodes >= high and edges > high)
    ):
        run.note(f"took the first line, {shown!r}, for an edge; pass --header if it holds counts")
    if len(counts) == 3 and table.layout.weight is None:
        run.note("further columns are left out; --weight keeps one")
    first, row = ChunkWriter(run.folder("raw")), np.array(counts)
    first.add(EdgeChunk(row[:1], row[1:2], None if table.layout.weight is None else row[2:]))
    return replace(found, chunks=[*first.chunks, *chunks])
