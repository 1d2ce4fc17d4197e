"""Arrow record batches of edges, whatever types their writer chose."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from edgemill._engine.run import Run
from edgemill._formats.ingest.arrow_cells import (
    holds_text,
    holds_text_ids,
    is_uuid,
    plain_type,
    sample_of,
    uuid_texts,
    without_dictionary,
)
from edgemill._formats.ingest.column_names import usual_pair
from edgemill._formats.ingest.columns import choose_columns, ends_note, index_first, left_out_note
from edgemill._formats.ingest.found import Found
from edgemill._formats.ingest.limits import LONG_ID, LONGEST_ID
from edgemill._formats.ingest.raw_edges import ChunkWriter, RawChunk
from edgemill._formats.ingest.strings import Strings, flags_in, numbers_in
from edgemill._formats.ingest.times import (
    arrow_type,
    counts_of,
    time_of_texts,
    time_of_type,
)
from edgemill._formats.text.fields import MIXED_SIGNS, Fields, exact_ids, skip_hint
from edgemill._formats.text.preamble import parse_facts
from edgemill._formats.text.values import notation_of
from edgemill.kernels.text import number_parsing as numbers
from edgemill.schemas.blocks import Array, EdgeChunk
from edgemill.schemas.errors import InputError
from edgemill.schemas.formats.edge_table import METADATA_KEY, Facts
from edgemill.schemas.options.read import ReadOptions


class Selection(NamedTuple):
    """The columns to read, by name, and how."""

    source: str
    target: str
    weight: str | None
    text: bool
    skip_bad_rows: bool
    facts: Facts | None
    value_name: str | None = None
    time: str | None = None  # Where the values are times.
    decimal: str | None = None

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for name in self[:3] if name is not None))

    def rows_at_once(self, block_entries: int) -> int:
        return max(1, block_entries // (16 if self.text else 2))


@dataclass
class Converted:
    chunks: list[RawChunk] = field(default_factory=list)
    skipped: int = 0


def select(
    run: Run,
    name: str,
    schema: Any,
    metadata: Mapping[bytes, bytes] | None,
    options: ReadOptions,
    first_rows: Callable[[list[str]], Mapping[str, Any]] | None = None,
) -> Selection:
    """`first_rows` gives the start of the named columns, which decides where their names do not."""
    metadata = metadata or {}
    facts = parse_facts(name, metadata[METADATA_KEY]) if METADATA_KEY in metadata else None
    names = [each for each in schema.names if not each.startswith("__index_level_")]
    if len(names) < 2 or len(set(names)) < len(names):
        raise InputError(f"{name} needs two or more columns, each with a name of its own")
    if facts and options.weight is None and facts.value_name in names:
        options = replace(options, weight=facts.value_name)
    # Rows are needed to choose the ends, and to tell times in text from numbers.
    named = None not in (options.src, options.dst)
    settled = named and not (options.weight and any(map(holds_text, schema.types)))
    sampled = len(names) > 2 and not (facts or settled)
    rows = sample_of(schema, names, first_rows) if first_rows and sampled else []
    columns = choose_columns(name, names, len(names), options, rows)
    columns = index_first(columns, names, metadata, options)
    source, target = names[columns.source], names[columns.target]
    if not named and (usual_pair(names) is None or (len(names) > 2 and not facts)):
        run.note(ends_note(names, columns.source, columns.target))
    if note := left_out_note(names, columns[:3]):
        run.note(note)
    has_text = any(holds_text_ids(schema.field(end).type) for end in (source, target))
    text = has_text if options.ids is None else options.ids == "text"
    weight = time = None
    if columns.weight is not None:
        weight = names[columns.weight]
        kind = plain_type(schema.field(weight).type)
        texts = [row[columns.weight] for row in rows if len(row) > columns.weight]
        time = time_of_texts(texts) if holds_text(kind) else time_of_type(kind)
        written = facts.value_time if facts and facts.value_name == weight else None
        if time and written and time == f"{written.split()[0]} UTC":
            time = written  # Parquet itself keeps no zone but UTC.
    bad_rows, decimal = options.skip_bad_rows, options.decimal
    return Selection(
        source, target, weight, text, bad_rows, facts, columns.value_name, time, decimal
    )


def found_in(
    run: Run,
    name: str,
    selection: Selection,
    pieces: list[Converted],
    listed: list[RawChunk],
    options: ReadOptions,
) -> Found:
    if skipped := sum(piece.skipped for piece in pieces):
        if not any(piece.chunks for piece in pieces):
            raise InputError(
                f"{name}: all {skipped:,} rows are bad; see why without --skip-bad-rows"
            )
        run.note(f"skipped {skipped:,} bad rows")
    facts = selection.facts
    return Found(
        name,
        [chunk for piece in pieces for chunk in piece.chunks],
        options.direction(facts.directed if facts else True),
        listed=listed if facts and selection.text == (facts.ids == "text") else (),
        value_name=selection.value_name,
        value_time=selection.time,
        facts=facts,
    )


class BatchReader:
    """Turns the batches of one table, or of a stretch of its rows, into chunks."""

    def __init__(self, name: str, selection: Selection, writer: ChunkWriter, row: int = 0) -> None:
        self._name, self._selection, self._writer, self._row = name, selection, writer, row
        self.converted = Converted(writer.chunks)
        self._bad: Array = np.zeros(0, bool)
        self._faults: list[tuple[int, str]] = []

    def add(self, columns: Mapping[str, Any]) -> None:
        chosen = self._selection
        arrays = {name: without_dictionary(columns[name]) for name in chosen.names}
        count = len(arrays[chosen.source])
        self._bad, self._faults = np.zeros(count, bool), []
        for name, array in arrays.items():
            if array.null_count:
                self._refuse(flags_in(array.is_null()), f"{name!r} is null")
        read = self._text if chosen.text else self._integers
        sources, targets = (read(name, arrays[name]) for name in (chosen.source, chosen.target))
        values = self._weights(chosen.weight, arrays[chosen.weight]) if chosen.weight else None
        if self._faults and not chosen.skip_bad_rows:
            row, cause = min(self._faults, key=lambda fault: fault[0])
            hint = skip_hint(self._bad, self._row)
            raise InputError(f"{self._name}, row {self._row + row + 1}: {cause}{hint}")
        if self._faults:
            kept = np.flatnonzero(~self._bad)
            sources, targets = sources.take(kept), targets.take(kept)
            values = None if values is None else values[kept]
            self.converted.skipped += count - len(kept)
        if chosen.text:
            offsets = np.append(sources.offsets, targets.offsets[1:] + len(sources.text))
            self._writer.add_text(Strings(offsets, np.append(sources.text, targets.text)), values)
        else:
            self._writer.add(EdgeChunk(sources, targets, values))
        self._row += count

    def _refuse(self, bad: Array, cause: str) -> None:
        if bad.any():
            self._faults.append((int(bad.argmax()), cause))
            self._bad |= bad

    def _unsuited(self, name: str, array: Any, purpose: str) -> InputError:
        return InputError(f"{self._name}: the column {name!r} holds {array.type}, not {purpose}")

    def _text(self, name: str, array: Any) -> Any:
        if is_uuid(array.type):
            return uuid_texts(array)
        if pa.types.is_floating(array.type) or pa.types.is_decimal(array.type):
            whole = self._integers(name, array)
            kind = pa.from_numpy_dtype(whole.dtype)
            array = pa.Array.from_buffers(kind, len(whole), [None, pa.py_buffer(whole)])
        if not (
            holds_text(array.type) or pa.types.is_integer(array.type) or array.type == pa.null()
        ):
            raise self._unsuited(name, array, "ids")
        try:
            strings = Strings.from_arrow(array.cast(pa.large_string()))
        except pa.ArrowInvalid:
            strings = None
        if strings is None or not strings.is_utf8():
            raise self._unsuited(name, array, "UTF-8 text")
        self._refuse(np.diff(strings.offsets) > LONGEST_ID, LONG_ID)
        return strings

    def _integers(self, name: str, array: Any) -> Any:
        kind = array.type
        if pa.types.is_integer(kind):
            return numbers_in(array, str(kind))
        if pa.types.is_floating(kind):
            return self._whole_floats(name, array)
        if pa.types.is_decimal(kind) and kind.scale == 0:
            for whole in ("int64", "uint64"):
                try:
                    return numbers_in(array.cast(whole), whole)
                except pa.ArrowInvalid:
                    continue
        if not (holds_text(kind) or pa.types.is_decimal(kind) or kind == pa.null()):
            raise self._unsuited(name, array, "ids")
        offsets, text = Strings.from_arrow(array.cast(pa.large_string()))
        fields = Fields(text, offsets[:-1], offsets[1:])
        values, kinds = fields.integers()
        if (bad := kinds > numbers.PADDED).any():
            first = int(bad.argmax())
            self._refuse(bad, fields.id_fault(first, kinds[first], text_allowed=holds_text(kind)))
        if (exact := exact_ids(values, kinds)) is None:
            raise InputError(f"{self._name}: {MIXED_SIGNS}")
        return exact

    def _whole_floats(self, name: str, array: Any) -> Array:
        """pandas turns a column of integers into floats as soon as one is missing."""
        values = numbers_in(array, f"float{array.type.bit_width}")
        limit = 2.0 ** (np.finfo(values.dtype).nmant + 1)
        with np.errstate(invalid="ignore"):
            self._refuse(np.isnan(values), f"{name!r} is null")
            rounded = f"{name!r} is a float too large to be exact, so the id has been rounded"
            self._refuse(np.abs(values) >= limit, rounded)
            self._refuse(values != np.floor(values), f"{name!r} is not an integer")
            return values.astype(np.int64)

    def _weights(self, name: str, array: Any) -> Array:
        kind = array.type
        time = self._selection.time
        if holds_text(kind):
            offsets, text = Strings.from_arrow(array.cast(pa.large_binary()))
            fields = Fields(text, offsets[:-1], offsets[1:])
            notation = notation_of([], "", self._selection.decimal)._replace(time=time)
            values, bad = notation.parse(fields)
            self._refuse(bad, notation.fault(fields, int(bad.argmax())) if bad.any() else "")
            return values
        if time:
            with suppress(ValueError):
                if time_of_type(kind):
                    return counts_of(array, time)
            raise self._unsuited(name, array, f"times that fit the first part's {arrow_type(time)}")
        if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
            dtype = "float32" if kind == pa.float32() else "float64"
        elif pa.types.is_integer(kind) or pa.types.is_boolean(kind):
            dtype = "uint64" if kind == pa.uint64() else "int64"
        else:
            raise self._unsuited(name, array, "numbers")
        return numbers_in(array.cast(dtype), dtype)
