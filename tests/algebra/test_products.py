"""Products and powers against SciPy, entry by entry."""

import shutil
from pickle import dumps, loads

import numpy as np
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse as sp

import edgemill as em
from edgemill._algebra.tables import packs_well
from edgemill._engine.schedulers import Threads
from edgemill._transforms.expand import expanded
from edgemill._transforms.orient import transposed
from edgemill.schemas.errors import BudgetError, UsageError
from edgemill.schemas.options.run import RunOptions
from support.graphs import (
    edge_matrix,
    edges_of,
    facts,
    graph_of,
    matrix_edges,
    random_matrix,
    table_edges,
)
from support.schedulers import share_no_memory


@pytest.fixture(autouse=True)
def small_blocks(block_size):
    block_size(700)


@pytest.fixture(params=[True, False], ids=["packed", "plain"])
def either_right_side(request, monkeypatch):
    monkeypatch.setattr("edgemill._algebra.product.packs_well", lambda *_: request.param)


def dense(graph):
    """The graph's matrix, with its values if it has any. Checks that rows ascend."""
    with graph._running(RunOptions(quiet=True)) as (run, data):
        block = expanded(run, data.adjacency).rows(0, data.nodes)
        values = np.ones(block.entries, np.int64) if block.values is None else block.values
        matrix = sp.csr_array((values, block.indices, block.indptr), shape=(data.nodes,) * 2)
        assert matrix.has_canonical_format
        return matrix.toarray()


def stored(graph, path, **options):
    return graph.write(path, quiet=True, **options), em.read(path)


def forms(matrix, directed=True):
    plain = graph_of(matrix, directed)
    return plain, plain.compress()


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.usefixtures("either_right_side")
def test_every_pair_of_forms(directed):
    a, b = random_matrix(int(directed), symmetric=not directed), random_matrix(10)
    expected = (a @ b).toarray()
    for left in forms(a, directed):
        for right in forms(b):
            assert np.array_equal(dense(left.multiply(right, counts=True)), expected)
            assert np.array_equal(dense(left.multiply(right, form="matrix")), expected > 0)


@pytest.mark.parametrize(
    ("sides", "least"), [("cc", 0), ("cc", 100), ("cp", 9), ("pc", 9), ("pp", 30)]
)
def test_biclique_form_keeps_only_large_bicliques(tmp_path, sides, least):
    a, b = random_matrix(3), random_matrix(4)
    left, right = (forms(m)[side == "c"] for m, side in zip((a, b), sides, strict=True))
    product = left.multiply(right, form="bicliques", min_biclique=least)
    summary, result = stored(product, tmp_path / "p.zarr")
    assert np.array_equal(dense(result), (a @ b).toarray() > 0)
    assert summary["bicliques"] > 0 and summary["edges"] is None
    assert result.info(count=True)["edges"] == (a @ b).nnz
    with result._running(RunOptions()) as (_, data):
        terms = data.adjacency.bicliques
        heights = np.bincount(terms.members.rows(0, data.nodes).indices)
        widths = terms.targets.rows(0, terms.count).lengths()
    assert min(heights.min(), widths.min()) >= 2 and (heights * widths).min() >= least


def test_the_default_form_is_the_inputs(tmp_path):
    plain, compressed = forms(random_matrix(1))
    assert "bicliques" not in plain.square().write(tmp_path / "plain.zarr")
    squared = compressed.square(min_biclique=4).write(tmp_path / "compressed.zarr")
    assert 0 < squared["bicliques"] <= 2 * compressed.info()["bicliques"]
    assert (
        compressed.square().write(tmp_path / "t.parquet")["edges"] == plain.square().info()["edges"]
    )


def test_a_product_with_overlaps_is_an_ordinary_input(tmp_path):
    a = random_matrix(5)
    _, twice = stored(graph_of(a).compress().square(min_biclique=4), tmp_path / "p.zarr")
    pattern = ((a @ a).toarray() > 0).astype(np.int64)
    assert np.array_equal(dense(twice.square(counts=True)), pattern @ pattern)
    assert np.array_equal(
        dense(stored(twice.square(), tmp_path / "q.zarr")[1]), pattern @ pattern > 0
    )
    assert np.array_equal(dense(twice.compress()), pattern)


@pytest.mark.usefixtures("either_right_side")
def test_transposes_and_ignored_weights():
    a = random_matrix(6)
    for graph in (graph_of(a * 7, weighted=True), graph_of(a).compress()):
        cocitation = graph.multiply(graph, transpose_a=True, counts=True)
        assert np.array_equal(dense(cocitation), (a.T @ a).toarray())
        assert np.array_equal(
            dense(graph.multiply(graph, transpose_b=True)), (a @ a.T).toarray() > 0
        )


@pytest.mark.parametrize("within", [False, True])
@pytest.mark.parametrize("steps", [1, 2, 3, 6])
@pytest.mark.usefixtures("either_right_side")
def test_powers(steps, within):
    a = random_matrix(7, nodes=50).toarray()
    expected = sum(np.linalg.matrix_power(a, k) for k in range(1 if within else steps, steps + 1))
    plain, compressed = forms(a)
    assert np.array_equal(dense(compressed.power(steps, within=within, counts=True)), expected)
    for graph in (plain, compressed):
        assert np.array_equal(
            dense(graph.power(steps, within=within, min_biclique=4)), expected > 0
        )


@pytest.mark.parametrize(("spacing", "packs"), [(1, True), (37, False)])
def test_only_a_transpose_with_near_columns_is_packed(spacing, packs):
    band = sp.diags_array([1.0] * 20, offsets=spacing * np.arange(20), shape=(2000, 2000))
    with graph_of(sp.csr_array(band))._running(RunOptions(quiet=True)) as (run, data):
        assert packs_well(run, transposed(run, data).rows) == packs


def test_a_huge_power_takes_few_steps():
    cycle = np.roll(np.eye(7, dtype=np.int64), 1, axis=1)
    steps = 10**6 + 3
    expected = np.linalg.matrix_power(cycle, steps)
    assert np.array_equal(dense(graph_of(cycle).power(steps, counts=True)), expected)
    assert dense(graph_of(cycle).power(steps, within=True)).all()


@pytest.mark.parametrize("paths", [256, 65536])
def test_counts_do_not_wrap(block_size, tmp_path, paths):
    block_size(50_000)
    middle = np.arange(2, paths + 2)
    edges = np.column_stack([np.r_[0 * middle, middle], np.r_[middle, 0 * middle + 1]])
    graph = graph_of(edge_matrix(edges, paths + 2))
    graph.square(counts=True).write(tmp_path / "p.parquet")
    assert pq.read_table(tmp_path / "p.parquet").to_pylist() == [
        {"src": 0, "dst": 1, "count": paths}
    ]
    assert graph.square().info()["edges"] == 1


def test_counts_beyond_64_bits_are_refused():
    graph = graph_of(np.ones((2, 2), np.int64))
    assert (dense(graph.power(63, counts=True)) == 2**62).all()
    with pytest.raises(UsageError, match="64 bits"):
        dense(graph.power(64, counts=True))


def star(leaves):
    edges = np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)])
    matrix = edge_matrix(edges, leaves + 1)
    return graph_of(matrix + matrix.T, directed=False)


def test_a_stars_dense_square(block_size, tmp_path):
    block_size(2**20)
    square = star(6000).square()
    assert square.write(tmp_path / "m.zarr", memory="512MB")["edges"] == 6000**2 + 1
    assert square.estimate()["entries"] == pytest.approx(6000**2, rel=0.01)
    small = star(6000).square(form="bicliques").write(tmp_path / "b.zarr")
    assert (small["bicliques"], small["stored_entries"]) == (1, 12001)


def test_what_the_disk_cannot_hold_is_refused_first(monkeypatch, tmp_path):
    usage = shutil.disk_usage(tmp_path)._replace(free=10**5)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with pytest.raises(BudgetError, match="scratch space"):
        star(300).power(3).write(tmp_path / "cube.zarr")
    assert list(tmp_path.iterdir()) == []


def test_dry_run(cli, tmp_path):
    a = random_matrix(2)
    graph_of(a).write("g.zarr")
    guess = cli("square", "g.zarr", "-o", "p.zarr", "--dry-run", "--json").json
    assert [path.name for path in tmp_path.iterdir()] == ["g.zarr"]
    assert guess["entries"] == pytest.approx((a @ a).nnz, rel=0.2) and guess["fits"]
    assert cli("square", "g.zarr").code == 2
    assert cli("square", "g.zarr", "-o", "p.zarr", "--counts", "--form", "bicliques").code == 2
    assert cli("power", "g.zarr", 0, "-o", "p.zarr").code == 2


@pytest.mark.parametrize("name", [int, lambda i: 2**63 + 5 * i, lambda i: -(i**2), "né{}".format])
def test_operands_are_aligned_by_id(block_size, pool_size, tmp_path, name):
    sides, graphs = [], []
    for seed, shift in ((1, 0), (2, 45)):
        sources, targets = random_matrix(seed).tocoo().coords
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        sides.append({(name(u + shift), name(v + shift)) for u, v in pairs})
        (tmp_path / f"{seed}.txt").write_text("".join(f"{u} {v}\n" for u, v in sides[-1]))
        graphs.append(em.read(tmp_path / f"{seed}.txt"))
    left = stored(graphs[0].compress(), tmp_path / "left.zarr")[1]
    right = stored(graphs[1], tmp_path / "right.zarr")[1]
    block_size(100)  # Several windows of ids.
    if name is not int:
        pool_size(2000)  # No room to map the columns' places.
    left.multiply(right).write(tmp_path / "p.parquet")
    expected = {(u, w) for u, v in sides[0] for via, w in sides[1] if v == via}
    assert list(map(tuple, table_edges(tmp_path / "p.parquet").tolist())) == sorted(expected)


def test_rectangles(cli):
    a, b = random_matrix(1)[:30, :90], random_matrix(2)[:90, :50]
    scipy.io.mmwrite("a.mtx", a)
    scipy.io.mmwrite("b.mtx", b)
    assert cli("compress", "b.mtx", "-o", "b.zarr").code == 0
    cases = {("a.mtx", "b.zarr"): a @ b, ("b.zarr", "b.zarr", "--transpose-b"): b @ b.T}
    for arguments, expected in cases.items():
        summary = cli(
            "multiply", *arguments, "-o", "p.mtx", "--overwrite", "--counts", "--json"
        ).json
        assert summary["nodes"] == max(expected.shape)
        assert np.array_equal(scipy.io.mmread("p.mtx").toarray(), expected.toarray())
    refused = cli("multiply", "b.zarr", "a.mtx", "-o", "q.zarr")
    assert refused.code == 2 and "90×50 matrix cannot multiply a 30×90" in refused.err
    assert cli("square", "a.mtx", "-o", "q.zarr").code == 2


@pytest.mark.parametrize("pool", [0, 8])
@pytest.mark.parametrize("nodes", [0, 3])
def test_no_edges(pool_size, tmp_path, nodes, pool):
    pool_size(pool)  # 0 leaves it to the budget.
    for i, graph in enumerate(forms(sp.csr_array((nodes, nodes), dtype=np.int64))):
        assert graph.power(3, form="bicliques").write(tmp_path / f"{i}.zarr")["edges"] == 0
        assert graph.square(counts=True).estimate()["entries"] == 0
        assert graph.triangles() == {"triangles": 0}
        assert len(graph.pagerank()["top"]) == nodes


@pytest.mark.parametrize("fact", facts(), ids=lambda fact: fact["file"])
def test_public_graphs(block_size, shared, tmp_path, fact):
    block_size(2**20)
    _, plain = stored(em.read(shared / fact["file"]), tmp_path / "plain.zarr")
    _, compressed = stored(plain.compress(), tmp_path / "compressed.zarr")
    for graph in (plain, compressed):
        assert graph.square().info(count=True, quiet=True)["edges"] == fact["square_entries"]
        assert graph.triangles(quiet=True) == {"triangles": fact["triangles"]}


def test_rows_scattered_over_millions_of_columns(block_size):
    """Their groups are sorted through all three levels of summary bits."""
    block_size(2**20)
    random, nodes = np.random.default_rng(0), 9_000_000
    used = random.choice(nodes, 300, replace=False)
    matrix = edge_matrix(np.unique(random.choice(used, (4000, 2)), axis=0), nodes)
    assert np.array_equal(edges_of(graph_of(matrix).square()), matrix_edges(matrix @ matrix))


def test_tasks_work_on_copies_of_their_arguments(monkeypatch, tmp_path):
    """As they must on a cluster."""
    a = random_matrix(8)
    _, graph = stored(graph_of(a).compress(), tmp_path / "g.zarr")
    expected = graph.pagerank(max_iterations=3), graph.triangles()
    compute = Threads.compute
    share_no_memory(monkeypatch)
    monkeypatch.setattr(
        Threads, "compute", lambda self, work, *rest: compute(self, loads(dumps(work)), *rest)
    )
    assert (graph.pagerank(max_iterations=3), graph.triangles()) == expected
    assert np.array_equal(dense(graph.power(3, counts=True)), (a @ a @ a).toarray())
    _, square = stored(graph.square(min_biclique=4), tmp_path / "p.zarr")
    assert np.array_equal(dense(square), (a @ a).toarray() > 0)
