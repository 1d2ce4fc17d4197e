"""What a graph's edges take in a store, for `compress` to choose by and to report."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from edgemill._engine.draft import Draft
from edgemill._engine.run import Run
from edgemill._engine.walking import bytes_below
from edgemill._formats.store import files
from edgemill._formats.store.block_codec import Level, encoded_size, quick_size, rough_size
from edgemill._formats.store.matrices import stored_spans
from edgemill._model.graph_data import Adjacency
from edgemill._model.matrix import Matrix
from edgemill.schemas.blocks import RowBlock, Span
from edgemill.schemas.formats import store_layout as layout

_LISTING_BYTES = 36  # About what the manifest says of a block.
_MATRIX_BYTES = 160  # Likewise for a matrix, with its group's own metadata.
_EXACT_ENTRIES = 2**23
_SAMPLING_ERROR = 0.03


def level_for(effort: str | None, for_bytes: bool) -> Level:
    if effort == "best":
        return Level.SMALLEST
    return Level.THRIFTY if for_bytes else Level.SMALL


def plain_block_bytes(entries: int, block: RowBlock) -> int:
    """In a plain store of so many entries. Those of a large graph are only sampled."""
    return _with_metadata((quick_size if entries <= _EXACT_ENTRIES else rough_size)(block))


def stored_bytes(effort: str, run: Run, adjacency: Adjacency) -> int:
    """What the matrices would take after `compress --minimise bytes`, by coding them."""
    level, bicliques = level_for(effort, for_bytes=True), adjacency.bicliques
    sides = [] if bicliques is None else [bicliques.members, bicliques.targets]
    total, size = 0, partial(encoded_size, level=level)
    for matrix in (adjacency.rows, *sides):
        spans, sizes = stored_spans(matrix, run.plan.block_entries, level)
        measure = partial(_bytes_of_rows, matrix, size)
        total += _MATRIX_BYTES + sum(run.map("weighing bicliques", measure, spans, sizes))
    return total


def _bytes_of_rows(matrix: Matrix, size: Callable[[RowBlock], int], span: Span) -> int:
    return _with_metadata(size(matrix.rows(*span)))


def _with_metadata(size: int) -> int:
    return size + len(files.compact_json(files.block_metadata(size))) + _LISTING_BYTES


def note_if_larger(draft: Draft, written: Mapping[str, Any], plain_bytes: int) -> None:
    """Ids and degrees are the same in either form. The manifest, with its passes, is not."""
    folders = [draft.path / name for name in (layout.ROWS, layout.MEMBERS, layout.TARGETS)]
    size = sum(map(bytes_below, folders))
    size += len(files.compact_json(written["passes"])) + 3 * _MATRIX_BYTES
    doubt = _SAMPLING_ERROR * (written["edges"] > _EXACT_ENTRIES)
    if size > (1 - doubt) * plain_bytes and written.get("minimise") != "bytes":
        ours, plain = (8 * each / written["edges"] for each in (size, plain_bytes))
        draft.run.note(
            f"this store is {'larger than' if size > plain_bytes else 'about as large as'} the "
            f"plain one: its edges take {ours:.2f} bits each, against about {plain:.2f}; "
            "--minimise bytes keeps only the bicliques that make it smaller"
        )
