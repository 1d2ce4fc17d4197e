"""Arrow's IPC files and streams, which include Feather, in one file or in parts.

pyarrow takes a record batch whole, and a writer may have put every row in one. So a large batch is
mapped, not read, and its pages are given back as the rows are passed in order. That leaves a
compressed batch, which must fit in memory.
"""

import io
import mmap
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from edgemill._engine.cutting import spans
from edgemill._engine.disk import discard_files
from edgemill._engine.draft import Draft
from edgemill._engine.memory import current_plan
from edgemill._engine.run import Run
from edgemill._engine.schedulers import check_cancelled
from edgemill._formats.format import Format, MadeBy, Outline, Summary, signature
from edgemill._formats.ingest.assemble import assemble
from edgemill._formats.ingest.raw_edges import ChunkWriter
from edgemill._formats.ingest.source import Source
from edgemill._formats.ingest.unpacked import plain_files
from edgemill._formats.text.preamble import add_listed
from edgemill._model.graph_data import GraphData
from edgemill.schemas.errors import InputError
from edgemill.schemas.formats.edge_table import ISOLATED_KEY
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.write import WriteOptions

_FILE, _OLD_FEATHER = b"ARROW1", b"FEA1"
_READ_BYTES_PER_ENTRY = 16
_SAMPLE_ROWS = 1000


class _Messages(io.FileIO):
    """A file for pyarrow, which asks `read_buffer` for each message."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.mapping: mmap.mmap | None = None
        self._most_read = _READ_BYTES_PER_ENTRY * current_plan().block_entries

    def read_buffer(self, size: int) -> Any:
        start = self.tell()
        size = min(size, os.fstat(self.fileno()).st_size - start)
        if size <= self._most_read:
            return self.read(max(0, size))
        lead = start % mmap.ALLOCATIONGRANULARITY
        self.mapping = mmap.mmap(
            self.fileno(), lead + size, access=mmap.ACCESS_READ, offset=start - lead
        )
        self.seek(start + size)
        return memoryview(self.mapping)[lead:]

    def release(self) -> None:
        if self.mapping is not None and hasattr(mmap, "MADV_DONTNEED"):
            self.mapping.madvise(mmap.MADV_DONTNEED)


def read_arrow_files(run: Run, sources: Sequence[Source], options: ReadOptions) -> GraphData:
    from edgemill._formats.ingest.arrow_cells import with_first_rows
    from edgemill._formats.ingest.tables import found_in, select

    folder, name = run.folder("input"), sources[0].name
    parts = list(
        zip([each.name for each in sources], plain_files(run, sources, folder), strict=True)
    )
    ((sample, decompressed),) = run.map("reading", _sample, parts[:1])
    # What `to_arrow` says of a graph holds for one whole table, and perhaps not for parts.
    metadata = (sample.schema.metadata or {}) if len(parts) == 1 else {}
    selection = select(
        run, name, sample.schema, metadata, options, with_first_rows(sample.to_batches())[0]
    )
    if decompressed > run.plan.worker_bytes // 2:
        run.expect(decompressed * min(run.slots, len(parts)), f"a compressed batch of {name}")
    pieces = run.map("reading", partial(_read_part, selection, run.folder("raw")), enumerate(parts))
    discard_files([folder])
    listed = ChunkWriter(run.folder("listed"))
    if selection.facts and ISOLATED_KEY in metadata:
        add_listed(listed, name, metadata[ISOLATED_KEY], selection.facts)
    return assemble(run, found_in(run, name, selection, pieces, listed.chunks, options), options)


@contextmanager
def _opened(name: str, path: Path) -> Iterator[tuple[_Messages, Any, Iterator[Any]]]:
    """The file, its schema and its batches."""
    import pyarrow as pa

    serial = pa.ipc.IpcReadOptions(use_threads=False)
    with _Messages(path) as file:
        start = file.read(len(_FILE))
        file.seek(0)
        if start.startswith(_OLD_FEATHER):
            raise InputError(f"{name} is Feather of version 1; save it again as version 2")
        try:
            if start == _FILE:
                reader = pa.ipc.open_file(file, options=serial)
                yield file, reader.schema, map(reader.get_batch, range(reader.num_record_batches))
            else:
                reader = pa.ipc.open_stream(file, options=serial)
                yield file, reader.schema, iter(reader)
        except (pa.ArrowException, OSError, UnicodeError) as error:
            if getattr(error, "errno", None):
                raise
            cause = (str(error).strip().splitlines() or [""])[0][:200]
            raise InputError(f"{name} is cut off, damaged or not Arrow: {cause}") from None


def _sample(part: tuple[str, Path]) -> tuple[Any, int]:
    """A copy of the first rows, and the bytes that decompressing their batch took."""
    import pyarrow as pa

    with _opened(*part) as (_, schema, batches):
        before = pa.total_allocated_bytes()
        for batch in filter(len, batches):
            batch.validate()
            size, rows = pa.total_allocated_bytes() - before, batch.slice(0, _SAMPLE_ROWS)
            columns = list(map(_checked_copy, rows.columns))
            return pa.table(columns, schema.names, metadata=schema.metadata), size
        return schema.empty_table(), 0


def _read_part(selection: Any, folder: Path, task: tuple[int, tuple[str, Path]]) -> Any:
    from edgemill._formats.ingest.tables import BatchReader

    number, (name, path) = task
    reader = BatchReader(name, selection, ChunkWriter(folder, number))
    size = selection.rows_at_once(current_plan().block_entries)
    with _opened(name, path) as (file, schema, batches):
        if missing := [each for each in selection.names if schema.names.count(each) != 1]:
            raise InputError(f"{name} has no column {missing[0]!r}, unlike the first part")
        for columns in _regrouped(file, batches, selection.names, size):
            reader.add(columns)
    return reader.converted


def _regrouped(
    file: _Messages, batches: Iterator[Any], names: list[str], size: int
) -> Iterator[dict[str, Any]]:
    """Checked copies of the columns, about `size` rows at a time, however small the batches."""
    import pyarrow as pa

    waiting: list[list[Any]] = []
    rows = 0
    for batch in batches:
        batch.validate()
        for first, last in spans(len(batch), size):
            check_cancelled()
            waiting.append([_checked_copy(batch[name][first:last]) for name in names])
            rows += last - first
            file.release()
            if 2 * rows > size:
                yield dict(
                    zip(names, map(pa.concat_arrays, zip(*waiting, strict=True)), strict=True)
                )
                waiting, rows = [], 0
        del batch
    if waiting:
        yield dict(zip(names, map(pa.concat_arrays, zip(*waiting, strict=True)), strict=True))


def _checked_copy(array: Any) -> Any:
    import pyarrow as pa

    from edgemill._formats.ingest.arrow_cells import without_dictionary

    array.validate(full=True)
    return pa.concat_arrays([without_dictionary(array)])


def _write(draft: Draft, graph: GraphData, options: WriteOptions, made_by: MadeBy) -> Summary:
    from edgemill._formats.arrow_writing import write_arrow

    return write_arrow(draft, graph, options)


def _estimate(run: Run, graph: GraphData, options: WriteOptions, compression: str) -> float:
    from edgemill._formats.arrow_writing import estimate_arrow

    return estimate_arrow(run, graph, options)


FORMATS = [
    Format(
        name="arrow",
        # A stream opens with its schema's length, and then a flatbuffer whose root is near.
        matches_start=signature(rb"(?s)ARROW1\0|FEA1\0|\xff{4}...\0[\x04-\x40]\0\0\0"),
        input_suffixes=(".arrow", ".arrows", ".feather"),
        read_parts=read_arrow_files,
        output_suffixes=(".arrow", ".feather"),
        write=_write,
        estimate=_estimate,
        write_options=("both_directions", "shuffle_edges"),
        outline=Outline(entry_bytes=16),
    )
]
