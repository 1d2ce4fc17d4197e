"""SciPy's sparse layouts, from an `.npz` file or from memory, without importing SciPy."""

import math
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from edgemill._engine.attempts import own_file, own_folder
from edgemill._engine.cutting import spans
from edgemill._engine.disk import discard_files
from edgemill._engine.draft import Draft
from edgemill._engine.run import Advance, Run
from edgemill._engine.schedulers import check_cancelled
from edgemill._engine.shared import map_input
from edgemill._formats.export.exported import facts_of, matrix_shape
from edgemill._formats.export.whole_matrix import estimate_matrix, matrix_summary, whole_matrix
from edgemill._formats.format import Format, Outline
from edgemill._formats.ingest.assemble import assemble
from edgemill._formats.ingest.found import Found
from edgemill._formats.ingest.limits import check_declared_nodes
from edgemill._formats.ingest.piecewise import Piecewise
from edgemill._formats.ingest.raw_edges import ChunkWriter, RawChunk
from edgemill._formats.ingest.source import SPARSE_MARK, Source, explained, open_member
from edgemill._formats.ingest.strings import Strings
from edgemill._formats.text.preamble import Preamble, parse_facts, relabelled, value_name
from edgemill._model.graph_data import GraphData
from edgemill._model.ids import Column, RangeIds
from edgemill.schemas.blocks import Array, EdgeChunk, RowBlock
from edgemill.schemas.errors import InputError, UsageError
from edgemill.schemas.formats.edge_table import METADATA_KEY, Facts
from edgemill.schemas.formats.store_layout import CHUNK_ITEMS
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.write import WriteOptions

_MEMBERS = {
    "csr": ("indptr", "indices"),
    "csc": ("indptr", "indices"),
    "bsr": ("indptr", "indices"),
    "coo": ("row", "col"),
    "dia": ("offsets",),
}


class Sparse(NamedTuple):
    name: str
    layout: str
    shape: tuple[int, ...]
    arrays: Mapping[str, Any]  # `data`, and the layout's `_MEMBERS`: arrays, or `Piecewise` ones.

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.name} is not a sound sparse matrix: {cause}")


def read_npz(run: Run, source: Source, options: ReadOptions) -> GraphData:
    if source.compression != "zip" or not (source.member or "").endswith(".npy"):
        raise InputError(f"{source.name} is not a sparse matrix from scipy.sparse.save_npz")
    folder = run.folder("npz")
    arrays = _unpack(source, folder)
    if not {"format", "shape", "data"} <= arrays.keys():
        raise InputError(f"{source.name} holds arrays, but no matrix from scipy.sparse.save_npz")
    if arrays.get("coords", np.zeros(0)).shape[:-1] == (2,):
        arrays["row"], arrays["col"] = (arrays["coords"].through(itemgetter(i)) for i in (0, 1))
    described = arrays.get(METADATA_KEY.decode())
    facts = None if described is None else parse_facts(source.name, _word(described))
    shape = tuple(arrays["shape"].through(np.ravel)[:3].tolist())
    matrix = Sparse(source.name, _word(arrays["format"]), shape, arrays)
    graph = sparse_graph(run, matrix, options, facts)
    graph = relabelled(run, source.name, graph, Preamble(facts=facts, listed=_ids(run, matrix)))
    discard_files([folder])
    return graph


def _word(array: Piecewise) -> str:
    value = array[...].item() if array.size == 1 else ""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _unpack(source: Source, folder: Path) -> dict[str, Piecewise]:
    """Every member as an array in a scratch file. Pickled ones are never loaded."""
    arrays, folder = {}, own_folder(folder)
    with explained(source.name, "zip"), zipfile.ZipFile(source.path) as archive:
        for number, member in enumerate(archive.infolist()):
            with open_member(archive, member.filename, source.name) as stream:
                try:
                    old = npy.read_magic(stream) == (1, 0)
                    header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
                    shape, by_columns, dtype = header(stream)
                except ValueError:
                    raise InputError(f"{source.name}: {member.filename} is not an array") from None
                size = member.file_size - stream.tell()
                if (
                    dtype.hasobject
                    or not dtype.itemsize
                    or math.prod(shape) * dtype.itemsize != size
                ):
                    raise InputError(f"{source.name}: {member.filename} is cut off, or pickled")
                with open(folder / str(number), "wb") as file:
                    shutil.copyfileobj(stream, file, 2**20)
            mapped = partial(_mapped, folder / str(number), dtype, shape, by_columns)
            arrays[Path(member.filename).stem] = Piecewise(mapped)
    return arrays


def _mapped(path: Path, dtype: np.dtype[Any], shape: tuple[int, ...], by_columns: bool) -> Array:
    return map_input(path).view(dtype).reshape(shape, order="F" if by_columns else "C")


def _ids(run: Run, matrix: Sparse) -> list[RawChunk]:
    """The ids that edgemill keeps beside a matrix, as chunks of self-loops."""
    arrays, writer = matrix.arrays, ChunkWriter(run.folder("listed"))
    if "ids" in arrays and arrays["ids"].dtype.kind in "iu" and arrays["ids"].ndim == 1:
        for first, last in spans(len(arrays["ids"]), run.plan.block_entries):
            writer.add(EdgeChunk(arrays["ids"][first:last], arrays["ids"][first:last]))
    elif {"id_offsets", "id_text"} <= arrays.keys():
        offsets = arrays["id_offsets"].through(np.ravel)
        text = arrays["id_text"].through(lambda array: array.ravel().view(np.uint8))
        for first, last in spans(len(offsets) - 1, max(1, run.plan.block_entries // 16)):
            bounds = offsets[first : last + 1].astype(np.int64)
            names = Strings(bounds - bounds[0], text[bounds[0] : bounds[-1]])
            sound = np.diff(bounds).min() >= 0 and names.offsets[-1] == len(names.text)
            if not (sound and names.is_utf8()):
                raise matrix.fault("its ids are damaged")
            writer.add(EdgeChunk(np.arange(names.size), np.arange(names.size)), names)
    return writer.chunks


def sparse_graph(
    run: Run, matrix: Sparse, options: ReadOptions, facts: Facts | None = None
) -> GraphData:
    rows, columns = _checked_shape(matrix)
    data, weight = matrix.arrays["data"], value_name(options, facts)
    check_declared_nodes(matrix.name, max(rows, columns), data.size)
    if weight and data.dtype.kind not in "biuf":
        raise UsageError(f"--weight: the values of {matrix.name} are {data.dtype}, not real")
    if matrix.layout in ("bsr", "dia"):
        run.note(f"every entry that the {matrix.layout} layout stores is an edge, zero or not")
    if options.bipartite and facts:
        raise UsageError(f"--bipartite: the rows and columns of {matrix.name} are one set of nodes")
    directed = options.direction(facts.directed if facts else True)
    writer, valued = ChunkWriter(run.folder("raw")), False
    for sources, targets, values in _entries(matrix, run.plan.block_entries):
        assert values is not None
        if len(sources) and not (_within(sources, rows) and _within(targets, columns)):
            raise matrix.fault(f"an index is outside its {rows:,} × {columns:,} shape")
        valued = valued or bool((values != 1).any())
        if facts and not facts.directed and not directed:
            upper = sources <= targets
            sources, targets, values = sources[upper], targets[upper], values[upper]
        writer.add(EdgeChunk(sources, targets, widened(values) if weight else None))
    if valued and not weight:
        run.note("the matrix's values are left out; --weight value keeps them")
    found = Found(
        matrix.name,
        writer.chunks,
        directed,
        declared=RangeIds(0, max(rows, columns)),
        shape=(rows, columns) if rows != columns else None,
        value_name=weight,
    )
    # SciPy means the sum by a repeated entry; but two halves of a symmetric matrix are one edge.
    summed = weight and directed and options.merge is None
    return assemble(run, found, replace(options, merge="sum") if summed else options)


def _within(indices: Array, count: int) -> bool:
    return bool(indices.min() >= 0 and indices.max() < count)


def widened(values: Array) -> Array:
    if values.dtype.kind == "f":
        return values.astype(np.float32 if values.itemsize == 4 else np.float64)
    return values.astype(np.uint64 if values.dtype == np.uint64 else np.int64)


def _checked_shape(matrix: Sparse) -> tuple[int, int]:
    layout, shape, arrays = matrix.layout, matrix.shape, matrix.arrays
    if len(shape) != 2 or not all(isinstance(size, int) and size >= 0 for size in shape):
        raise matrix.fault("it does not have two dimensions")
    if layout not in _MEMBERS:
        raise matrix.fault(f"its layout, {layout[:20]!r}, is unknown")
    data, members = arrays["data"], [arrays.get(name) for name in _MEMBERS[layout]]
    if data.ndim != {"bsr": 3, "dia": 2}.get(layout, 1) or data.dtype.kind not in "biufc":
        raise matrix.fault("`data` is malformed")
    for name, array in zip(_MEMBERS[layout], members, strict=True):
        if array is None or array.ndim != 1 or array.dtype.kind not in "iu":
            raise matrix.fault(f"`{name}` is missing or malformed")
        if name != "indptr" and len(array) != len(data):
            raise matrix.fault(f"`{name}` and `data` differ in length")
    return shape[0], shape[1]


def _entries(matrix: Sparse, most: int) -> Iterator[EdgeChunk]:
    arrays, data = matrix.arrays, matrix.arrays["data"]
    if matrix.layout == "coo":
        for first, last in spans(len(data), most):
            yield EdgeChunk(*(arrays[name][first:last] for name in ("row", "col", "data")))
    elif matrix.layout == "dia":
        for diagonal, offset in enumerate(map(int, arrays["offsets"][:])):
            start, stop = (
                max(0, offset),
                min(data.shape[1], matrix.shape[0] + offset, matrix.shape[1]),
            )
            for first, last in spans(stop - start, most):
                columns = np.arange(start + first, start + last)
                yield EdgeChunk(columns - offset, columns, data[diagonal, columns])
    elif matrix.layout == "bsr":
        height, width = data.shape[1:]
        down, across = np.divmod(np.arange(height * width), max(1, width))
        for rows, columns, values in _compressed(matrix, max(1, most // max(1, len(down)))):
            sources = np.add.outer(rows * height, down).ravel()
            targets = np.add.outer(columns.astype(np.int64) * width, across).ravel()
            yield EdgeChunk(sources, targets, values.ravel())
    else:
        for major, minor, values in _compressed(matrix, most):
            yield EdgeChunk(*((major, minor) if matrix.layout == "csr" else (minor, major)), values)


def _compressed(matrix: Sparse, most: int) -> Iterator[tuple[Array, Array, Array]]:
    indptr, indices, data = (matrix.arrays[name] for name in ("indptr", "indices", "data"))
    if len(indptr) == 0 or indptr[0] != 0 or indptr[-1] > len(indices):
        raise matrix.fault("`indptr` does not match `indices`")
    for first, last in spans(len(indptr) - 1, most):
        ends = indptr[first : last + 1].astype(np.int64)
        if np.diff(ends).min() < 0 or ends[-1] > len(indices):
            raise matrix.fault("`indptr` does not ascend")
        for start in range(ends[0], ends[-1], most):
            stop = min(start + most, ends[-1])
            major = np.repeat(np.arange(first, last), np.diff(ends.clip(start, stop)))
            yield major, indices[start:stop], data[start:stop]


@dataclass(frozen=True)
class _Ones:
    length: int
    dtype = np.dtype(bool)

    def __len__(self) -> int:
        return self.length

    def read(self, start: int, stop: int) -> Array:
        return np.ones(stop - start, self.dtype)


def _block_bytes(block: RowBlock) -> int:
    values = block.entries if block.values is None else block.values.nbytes
    return 2 * block.indptr.nbytes + block.indices.nbytes + values


def write_npz(
    draft: Draft, graph: GraphData, options: WriteOptions, made_by: dict[str, Any]
) -> dict[str, Any]:
    """What `scipy.sparse.save_npz` writes without compression, and the facts and ids beside it."""
    run = draft.run
    matrix, columns = whole_matrix(draft, graph, _block_bytes)
    columns.setdefault("data", _Ones(matrix.entries))
    small = {
        "format": np.array(b"csr"),
        "shape": np.array(matrix_shape(graph)),
        "_is_array": np.array(True),
        METADATA_KEY.decode(): np.array(facts_of(graph).to_json().encode()),
    }
    total = sum(len(each) * each.dtype.itemsize for each in columns.values())
    run.alone("writing", partial(_write_archive, draft.path, small, columns), total, "bytes")
    return matrix_summary(run, graph, matrix)


def _write_archive(
    path: Path, small: dict[str, Array], columns: dict[str, Column], advance: Advance
) -> None:
    with zipfile.ZipFile(own_file(path), "w") as archive:
        for name, array in small.items():
            with _member(archive, name) as member:
                np.lib.format.write_array(member, array)
        for name, column in columns.items():
            with _member(archive, name) as member:
                header = {"descr": column.dtype.str, "fortran_order": False}
                np.lib.format.write_array_header_1_0(member, header | {"shape": (len(column),)})
                for span in spans(len(column), CHUNK_ITEMS):
                    check_cancelled()
                    advance(member.write(column.read(*span).view(np.uint8).data))


def _member(archive: zipfile.ZipFile, name: str) -> Any:
    # A `ZipInfo` has a fixed date, so that the same graph gives the same bytes.
    return archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True)


FORMATS = [
    Format(
        name="npz",
        matches_start=lambda source, start: source.member == SPARSE_MARK,
        input_suffixes=(".npz",),
        read_file=read_npz,
        two_sided=True,
        output_suffixes=(".npz",),
        write=write_npz,
        estimate=partial(estimate_matrix, _block_bytes),
        outline=Outline(undirected="twice", made_whole=True),
    )
]
