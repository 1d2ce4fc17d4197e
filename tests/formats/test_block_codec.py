from pathlib import Path

import numpy as np
import pytest
from numcodecs import zstd

from edgemill._formats.store import page_writing
from edgemill._formats.store.block_codec import (
    BlockDecoder,
    Level,
    encode_block,
    quick_size,
    rough_size,
)
from edgemill._formats.store.manifest import read_manifest
from edgemill.schemas.blocks import RowBlock, index_dtype
from edgemill.schemas.errors import UsageError
from support.sites import NODES, site_matrix


def block_of(rows, columns, start=0):
    indices = np.concatenate([[], *rows]).astype(index_dtype(columns))
    return RowBlock(start, np.cumsum([0, *map(len, rows)]), indices)


def encoded(block, level=Level.QUICK):
    return np.frombuffer(bytearray(b"".join(encode_block(block, level).pieces)), np.uint8)


def assert_survives(block, columns, level):
    content, kind = encoded(block, level), None if block.values is None else block.values.dtype
    decoded = BlockDecoder(content, block.rows, block.entries).block(block.start, columns, kind)
    assert all(map(np.array_equal, decoded, block))
    lengths = BlockDecoder(content, block.rows, block.entries).lengths()
    assert np.array_equal(lengths, block.lengths())
    owners = np.repeat(np.arange(block.start, block.stop), lengths)
    assert encode_block(block, Level.QUICK).loops == (owners == block.indices).sum()


def scattered(count, columns, mean=3):
    random = np.random.default_rng(0)
    return [np.unique(random.integers(0, columns, n)) for n in random.poisson(mean, count)]


SHAPES = {
    "no rows": list,
    "empty rows": lambda: [[]] * 9000,
    "scattered": lambda: scattered(12_000, 20_000),
    "near": lambda: [row + 5 + i for i, row in enumerate(scattered(12_000, 500))],
    "first columns": lambda: [[0], [0, 1, 2, 3, 4], [], [1, 2, 3, 4, 5], [0]] * 30,
    "rows as long as pages": lambda: [range(n) for n in (2046, 2047, 2048, 0, 4095, 4096, 8190, 1)],
    "long rows that repeat": lambda: (
        scattered(6, 20_000, 900) * 20 + [range(16_382 + i) for i in range(3)]
    ),
}


@pytest.mark.parametrize("level", Level)
@pytest.mark.parametrize("shape", SHAPES)
def test_blocks_survive_the_codec(shape, level):
    assert_survives(block_of(SHAPES[shape](), 20_000, start=5), 20_000, level)


@pytest.mark.parametrize("level", [Level.QUICK, Level.SMALL])
@pytest.mark.parametrize("columns", [100, 2**31 - 1, 2**42])
def test_wide_numbers_and_values(columns, level):
    random = np.random.default_rng(0)
    rows = [row >> random.integers(0, 42, len(row)) for row in scattered(200, columns, 20)]
    block = block_of([*map(np.unique, rows), [0, columns - 1], [columns - 1], [0]], columns, 2**41)
    assert_survives(block._replace(values=random.random(block.entries)), columns, level)


def pages_of(block):
    return len(BlockDecoder(encoded(block), block.rows, block.entries)._index)


def test_long_rows_get_long_pages_only_if_they_repeat():
    rows = scattered(200, 2**30, 1000)
    assert pages_of(block_of(rows[:1] * 200, 2**30)) < 15 < 45 < pages_of(block_of(rows, 2**30))


def test_a_long_page_whose_bytes_the_index_cannot_count_is_not_written():
    random = np.random.default_rng(0)
    wide = [np.unique(random.integers(0, 2**42, 40)) for _ in range(1000)]
    block = block_of([*wide, *[np.arange(2000) * 3] * 1000], 2**42)
    assert_survives(block, 2**42, Level.QUICK)
    assert pages_of(block) > block.entries // 4096


def test_columns_beyond_the_code_are_refused():
    with pytest.raises(UsageError, match="cannot hold more than"):
        encoded(block_of([[2**42]], 2**43))


def site_block():
    matrix = site_matrix()
    return RowBlock(0, matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32))


def test_a_block_too_large_to_parse_at_once_is_coded_alike(monkeypatch):
    whole = encoded(site_block())
    monkeypatch.setattr(page_writing, "_ITEMS_AT_ONCE", 3 * 4096)
    assert np.array_equal(encoded(site_block()), whole)


def test_each_level_is_smaller_than_the_last():
    levels = (Level.QUICK, Level.THRIFTY, Level.SMALLEST)
    quick, thrifty, smallest = (len(encoded(site_block(), level)) for level in levels)
    assert quick > thrifty > smallest


def test_scattered_rows_take_little_more_than_their_entropy():
    block = block_of(scattered(100_000, 2**20, 2), 2**20)
    entropy = block.entries * np.log2(np.e * 2**20 * block.rows / block.entries)
    assert entropy < 8 * quick_size(block) < 1.03 * entropy
    assert rough_size(block) == pytest.approx(quick_size(block), rel=0.03)


def assert_safe_on_damage(content, rows, entries, columns):
    def decode(content):
        return BlockDecoder(content, rows, entries).block(0, columns, None)

    random, refused = np.random.default_rng(2), 0
    for position in range(0, len(content), len(content) // 150 + 1):
        damaged = content.copy()
        damaged[position] ^= random.integers(1, 256, dtype=np.uint8)
        with pytest.raises(ValueError):
            decode(content[:position])
        try:
            found = decode(damaged)
        except ValueError:
            refused += 1
            continue
        assert found.indices.min() >= 0 and found.indices.max() < columns
        keys = np.repeat(np.arange(rows), found.lengths()) * columns + found.indices
        assert (np.diff(keys) > 0).all()
    assert refused


@pytest.mark.parametrize("level", [Level.QUICK, Level.SMALL, Level.SMALLEST])
def test_each_level_is_safe_on_damage(level):
    block = site_block().between(0, 100 if level == Level.SMALLEST else 1500)
    assert_safe_on_damage(encoded(block, level), block.rows, block.entries, NODES)


@pytest.mark.parametrize("name", ["undirected", "bicliques", "best"])
def test_the_codes_of_format_1_are_safe_on_damage(name):
    store = Path(__file__).parents[1] / f"stores/format-1/{name}.zarr"
    record, content = read_manifest(store)["matrices"]["rows"], store / "rows/0/c.0"
    sizes = record["rows"][0], record["entries"][0], record["columns"]
    assert_safe_on_damage(np.fromfile(content, np.uint8), *sizes)


@pytest.mark.parametrize("entries", [3, 100, 20_000])
def test_a_frame_shorter_than_its_stream_is_refused(entries):
    block = block_of([range(entries)], entries)._replace(values=np.ones(entries))
    *pieces, _, _, index = encode_block(block, Level.QUICK).pieces
    frame = zstd.compress(block.values[:-1])
    content = bytearray(b"".join([*pieces, len(frame).to_bytes(8, "little"), frame, index]))
    with pytest.raises(ValueError, match="frame has the wrong length"):
        BlockDecoder(np.frombuffer(content, np.uint8), 1, entries).block(
            0, entries, np.dtype(float)
        )


@pytest.mark.parametrize("level", [Level.QUICK, Level.SMALL])
@pytest.mark.parametrize("steps", [(1, 500), (1, 60, 3600)])
def test_a_lattice_takes_a_fraction_of_a_bit_an_edge(level, steps):
    block = block_of(np.arange(20_000)[:, None] + steps, 24_000)
    assert_survives(block, 24_000, level)
    assert 8 * len(encoded(block, level)) < 0.25 * block.entries
