"""NumPy arrays, raw binary edges, Arrow's files and MATLAB's."""

import gzip
import io
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse as sp

import edgemill as em
from support.reading import contents, reader

EDGES = sorted({*map(tuple, np.random.default_rng(0).integers(0, 60, (300, 2)).tolist())})
WEIGHTED = [(u, v, (u * v) % 7 + 0.5) for u, v in EDGES]
PAIRS = np.random.default_rng(1).permutation(np.array(EDGES))


@pytest.fixture
def read(tmp_path, tiny_blocks):
    return reader(tmp_path)


def saved(save, *arguments, **options):
    save(out := io.BytesIO(), *arguments, **options)
    return out.getvalue()


@pytest.mark.parametrize("dtype", ["<i8", ">u2", "i1", "f4", "f8"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_npy_with_edges_in_rows_or_columns(read, dtype, order):
    for array in (PAIRS, PAIRS.T):
        assert read(saved(np.save, array.astype(dtype, order=order))).edges == EDGES


def test_npy_with_weights_names_or_text(read):
    table = np.array(WEIGHTED)
    for array in (table, table.T.copy()):
        assert read(saved(np.save, array), weight="cost").edges == WEIGHTED
        assert read(gzip.compress(saved(np.save, array))).edges == EDGES
    records = np.array(
        [(w, v, u) for u, v, w in WEIGHTED], [("w", "f4"), ("dst", "i4"), ("src", "u8")]
    )
    assert read(saved(np.save, records), weight="w").edges == WEIGHTED
    assert read(saved(np.save, [["a", "é"]] * 5)).edges == [("a", "é")]
    huge = np.array([[2**64 - 1, 2**53 + 1]], np.uint64)
    assert read(saved(np.save, huge)).edges == [(2**64 - 1, 2**53 + 1)]


def test_the_edges_among_the_arrays_of_an_npz(read):
    assert read(saved(np.savez, edge_index=PAIRS.T, x=np.eye(9))).edges == EDGES
    assert read(saved(np.savez_compressed, PAIRS)).edges == EDGES
    assert read(saved(np.savez, a=PAIRS, b=PAIRS[:0]), member="a").edges == EDGES


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_square_npy_is_an_adjacency_matrix(read, order):
    matrix = np.zeros((61, 61), order=order)
    for u, v, w in WEIGHTED:
        matrix[u, v] = w
    graph = read(saved(np.save, matrix), weight="w")
    assert (graph.nodes, graph.edges) == (list(range(61)), WEIGHTED)
    assert read(saved(np.save, matrix != 0)).edges == EDGES


def test_an_ambiguous_npy_needs_its_layout(read):
    for shape in ((2, 2), (3, 3), (3, 4), (9, 20)):
        with pytest.raises(em.InputError, match="--array-layout"):
            read(saved(np.save, np.ones(shape, int)))
    data = saved(np.save, [[0, 1], [2, 3]])
    assert read(data, array_layout="rows").edges == [(0, 1), (2, 3)]
    assert read(data, array_layout="columns").edges == [(0, 2), (1, 3)]
    assert read(data, array_layout="matrix").edges == [(0, 1), (1, 0), (1, 1)]
    small = saved(np.save, [[0, 1, 2], [1, 2, 0]])
    assert read(small).edges == [(0, 1), (1, 2), (2, 0)]
    assert read(small, weight="w").edges == [(0, 1, 2), (1, 2, 0)]


def test_faulty_npy(read, monkeypatch):
    faults = {
        "pickled": saved(np.save, np.array([[1, None]])),
        "cut off": saved(np.save, PAIRS)[:-8],
        "several arrays": saved(np.save, PAIRS) * 2,
        "two dimensions": saved(np.save, np.arange(8)),
        "not an integer": saved(np.save, PAIRS + 0.5),
        "rounded": saved(np.save, (PAIRS + 2**24).astype("f4")),
        "NaN": saved(np.save, np.full((9, 9), np.nan)),
    }
    monkeypatch.setattr(pickle, "load", None)
    for message, data in faults.items():
        with pytest.raises(em.InputError, match=message):
            read(data)


def test_raw_binary(read, tmp_path):
    for dtype, name in (("<u4", "uint32"), (">i8", ">int64"), ("<u2", "uint16")):
        assert read(PAIRS.astype(dtype).tobytes(), dtype=name).edges == EDGES
    records = np.array(WEIGHTED, "<i4,<i4,<f4").tobytes()
    assert read(gzip.compress(records), dtype="int32,int32,float32", weight="w").edges == WEIGHTED
    like_a_mark = np.array([[0xFEFF, 0xD800], [1, 2]], "<u4").tobytes()
    assert read(like_a_mark, dtype="uint32").edges == [(1, 2), (0xFEFF, 0xD800)]
    (folder := tmp_path / "parts").mkdir()
    for number, part in enumerate(np.array_split(PAIRS, 3)):
        part.tofile(folder / f"{number}.bin")
    assert contents(em.read(folder, dtype="int64")).edges == EDGES
    with pytest.raises(em.InputError, match="--dtype"):
        read(PAIRS.astype("<u4").tobytes())
    with pytest.raises(em.InputError, match="4 bytes left over"):
        read(bytes(20), dtype="uint32")
    for options in ({"format": "binary"}, {"dtype": "object"}):
        with pytest.raises(em.UsageError, match="--dtype"):
            read(bytes(16), **options)


def test_no_other_format_is_read_as_raw_binary(read, tmp_path):
    """A --dtype that was meant for the output made a graph of the input's bytes."""
    accented = "é1,é2\n".encode() * 40
    for content in ("1 2\n2 3\n", accented, "10 2\n2 3\n".encode("utf-16"), saved(np.save, PAIRS)):
        with pytest.raises(em.UsageError, match="--out-dtype"):
            read(content, dtype="uint8")
    for name in ("g.zarr", "g.parquet", "g.npz"):
        em.generate.ring(10).write(tmp_path / name)
        with pytest.raises(em.UsageError, match="--out-dtype"):
            em.read(tmp_path / name, dtype="uint8").info()
    assert read("AB", dtype="uint8", format="binary").edges == [(65, 66)]


def arrow_bytes(table, new=pa.ipc.new_file, rows=None, compression=None):
    out = io.BytesIO()
    with new(out, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table, rows)
    return out.getvalue()


@pytest.mark.parametrize("new", [pa.ipc.new_file, pa.ipc.new_stream])
@pytest.mark.parametrize(("rows", "compression"), [(None, None), (3, None), (50, "zstd")])
def test_arrow_in_batches_of_any_size(read, new, rows, compression):
    sources, targets, weights = zip(*WEIGHTED, strict=True)
    table = pa.table({"w": weights, "target": targets, "source": sources})
    assert read(arrow_bytes(table, new, rows, compression), weight="w").edges == WEIGHTED


def test_feather_from_pandas_and_in_parts(read, tmp_path):
    frame = pd.DataFrame({"from": ["a", "b", "é"], "to": ["b", "007", "a"], "x": [[1], [], [2]]})
    expected = [("a", "b"), ("b", "007"), ("é", "a")]
    for each in (frame, frame.astype({"from": "category"})):
        assert read(saved(each.to_feather)).edges == expected
    (folder := tmp_path / "parts").mkdir()
    frame[:1].to_feather(folder / "0.feather")
    frame[1:].to_feather(folder / "1.feather")
    assert contents(em.read(folder)).edges == expected
    assert read(saved(frame[:0].to_feather)).edges == []
    with pytest.raises(em.InputError, match="cut off"):
        read(saved(frame.to_feather)[:-30])


def matrix_of(edges, size=60):
    sources, targets, weights = zip(*edges, strict=True)
    return sp.csc_array((weights, (sources, targets)), (size, size))


@pytest.mark.parametrize("options", [{"do_compression": True}, {"format": "4"}])
def test_mat_with_one_square_matrix(read, options):
    expected = [(u + 1, v + 1, w) for u, v, w in WEIGHTED]
    for matrix in (matrix_of(WEIGHTED), matrix_of(WEIGHTED).toarray()):
        data = saved(scipy.io.savemat, {"A": matrix, "local_info": np.ones((60, 7))}, **options)
        assert read(data, "g.mat", weight="w").edges == expected


def test_a_mat_file_that_crashes_scipy_is_an_error(read):
    data = saved(scipy.io.savemat, {"A": np.ones((5, 5))})
    numbers = np.array([9, 200], "<i4").tobytes()  # The tag of 25 doubles.
    assert numbers in data
    with pytest.raises(em.InputError, match="damaged"):
        read(data.replace(numbers, np.array([200, 200], "<i4").tobytes()))


def test_mat_from_suitesparse_or_with_choices(read):
    path = matrix_of([(0, 1, 1), (1, 0, 1), (1, 2, 1), (2, 1, 1)], 4)
    problem = {"A": path, "kind": "undirected graph", "aux": {"B": path[:2, :2]}, "id": 7}
    graph = read(data := saved(scipy.io.savemat, {"Problem": problem}))
    assert graph == ([1, 2, 3, 4], [(1, 2), (2, 3)], False, None)
    assert read(data, member="B").edges == [(1, 2), (2, 1)]
    with pytest.raises(em.InputError, match=r"a, b; pick one with --member"):
        read(saved(scipy.io.savemat, {"a": path, "b": path}))
    assert read(saved(scipy.io.savemat, {"edges": PAIRS.astype(float)})).edges == EDGES
    with pytest.raises(em.InputError, match=r"7\.3"):
        read(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + bytes(400))


def test_feather_keeps_what_to_arrow_says_of_a_graph(read, tmp_path):
    graph = read("*Vertices 3\n1 a\n2 b\n3 c\n*Edges\n2 1\n", "g.net")
    assert read(arrow_bytes(em.read(tmp_path / "g.net").to_arrow())) == graph


def test_zeros_sides_and_lists_of_nodes(read, tmp_path):
    rows = np.array([[1, 1, 5], [1, 2, 0], [2, 1, 5], [2, 2, 7], [2, 3, 0]])
    ends, kept = {"src": 1, "dst": 2}, [(1, 1), (2, 1), (2, 2)]
    assert read(saved(np.save, rows), drop_zeros=True, **ends).edges == kept
    assert read(rows.tobytes(), dtype="i8,i8,i8", drop_zeros=True).edges == kept
    stored = sp.csc_array((rows[:, 2] * 1.0, (rows[:, 0] - 1, rows[:, 1] - 1)))
    assert read(saved(scipy.io.savemat, {"A": stored}), drop_zeros=True).edges == kept
    pairs = saved(np.save, rows[:, :2])
    with pytest.raises(em.UsageError, match="no values"):
        read(pairs, drop_zeros=True)
    assert read(pairs, bipartite=True).edges == [(u, v + 2) for u, v, _ in rows.tolist()]
    (tmp_path / "nodes.txt").write_text("1\n2\n3\n9\n")
    assert read(pairs, nodes_file=tmp_path / "nodes.txt").nodes == [1, 2, 3, 9]
