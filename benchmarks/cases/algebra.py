"""Products, triangles and PageRank, beside SuiteSparse:GraphBLAS and SciPy."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import edgemill as em
from benchmarks.graphs import compressed, copies, load_matrix, stand_in
from benchmarks.harness import SHARED, Bench, Measured, case
from edgemill.schemas.options.algebra import PageRankOptions
from edgemill.schemas.options.run import RunOptions

_TWO = ["--workers", 2]
_GRAPHBLAS_BYTES_PER_COPY = 350 * 10**6


def _graphblas(path: str) -> tuple[Any, Any]:
    import graphblas as gb

    gb.init("suitesparse", blocking=True)
    gb.ss.config["nthreads"] = 2
    matrix = load_matrix(path)
    rows, columns = matrix.shape
    return gb, gb.Matrix.from_csr(matrix.indptr, matrix.indices, True, nrows=rows, ncols=columns)


def graphblas_square(path: str) -> dict[str, float]:
    gb, matrix = _graphblas(path)
    operator = gb.semiring.any_pair[bool]
    began = time.perf_counter()
    product = matrix.mxm(matrix, operator).new()
    return {"seconds": time.perf_counter() - began, "edges": product.nvals}


def _square(bench: Bench, source: Path, form: str) -> Measured:
    """Its result holds the counted edges, whatever the form."""
    ours = bench.edgemill(None, "square", source, "-o", "p.zarr", "--form", form, *_TWO)
    if ours.result["edges"] is None:
        ours.result.update(bench.edgemill(None, "info", "p.zarr", "--count").result)
    bench.remove("p.zarr")
    return ours


def _sides(bench: Bench, plain: Path) -> dict[str, Callable[[], Measured]]:
    bicliques = compressed(bench, plain)
    return {
        "plain input, --form matrix": partial(_square, bench, plain, "matrix"),
        "biclique input, --form matrix": partial(_square, bench, bicliques, "matrix"),
        "biclique input, --form bicliques": partial(_square, bench, bicliques, "bicliques"),
    }


@case
def square(bench: Bench) -> None:
    """64 copies of cnr-2000: our whole process and written store, GraphBLAS's product alone.

    Where GraphBLAS cannot hold them all, its time is scaled up from the most that it can.
    """
    count = bench.scaled(64)
    held = min(count, max(1, psutil.virtual_memory().available // _GRAPHBLAS_BYTES_PER_COPY))
    multiply = partial(bench.call, None, graphblas_square, copies(bench, held))
    sides = {f"GraphBLAS any_pair, {held} copies": multiply} | _sides(bench, copies(bench, count))
    peer, *ours = bench.medians(sides)
    for side, target in zip(ours, ("3×", "3×", "6×"), strict=True):
        assert side.result["edges"] * held == peer.result["edges"] * count
        bench.ratio("speed against GraphBLAS", peer.seconds * count / held / side.seconds, target)
    share = ours[-1].result["stored_entries"] / ours[0].result["edges"]
    bench.figure("stored entries over the matrix's", f"{share:.1%}   target at most 15%")


@case
def square_barely_compressed(bench: Bench) -> None:
    """Copies of graphs with few bicliques: whole processes, biclique input against plain."""
    for name in ("wiki-Vote", "p2p-Gnutella31"):
        bench.figure("graph", name)
        source = copies(bench, bench.scaled(100), SHARED / "snap" / f"{name}.txt")
        plain, *others = bench.medians(_sides(bench, source))
        for side in others:
            assert side.result["edges"] == plain.result["edges"]
            bench.ratio("time over plain input's", side.seconds / plain.seconds, "at most 1.2×")


def graphblas_triangles(path: str) -> dict[str, float]:
    gb, matrix = _graphblas(path)
    operator = gb.semiring.plus_pair[int]
    began = time.perf_counter()
    simple = gb.select.offdiag(matrix.ewise_add(matrix.T, gb.monoid.any)).new()
    degrees = simple.reduce_rowwise(gb.agg.count).new().to_dense(fill_value=0)
    order = np.argsort(-degrees, kind="stable")
    lower = gb.select.tril(simple[order, order].new(), -1).new()
    prepared, times = time.perf_counter() - began, []
    # The quicker of its two usual methods counts.
    for right in (lower, lower.T):
        began = time.perf_counter()
        total = lower.mxm(right, operator).new(mask=lower.S).reduce_scalar().get(0)
        times.append(time.perf_counter() - began)
    return {"seconds": prepared + min(times), "triangles": int(total)}


@case
def triangles(bench: Bench) -> None:
    """Ten copies: our whole process; GraphBLAS symmetrising, ordering and multiplying in memory."""
    plain = copies(bench, bench.scaled(10))
    sources = {"plain input": plain, "biclique input": compressed(bench, plain)}
    sides = {"GraphBLAS masked product": partial(bench.call, None, graphblas_triangles, plain)}
    for name, source in sources.items():
        sides[name] = partial(bench.edgemill, None, "triangles", source, *_TWO)
    peer, *ours = bench.medians(sides)
    for side in ours:
        assert side.result["triangles"] == peer.result["triangles"]
        bench.ratio("speed against GraphBLAS", peer.seconds / side.seconds, "3×")


_ITERATIONS = 20


def _median_seconds(step: Any) -> float:
    times = []
    for _ in range(_ITERATIONS):
        began = time.perf_counter()
        step()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def our_iterations(path: str) -> dict[str, float]:
    from edgemill._measures.pagerank import Ranking

    with em.read(path)._running(RunOptions(quiet=True, workers=2)) as (run, graph):
        ranking = Ranking(run, graph, PageRankOptions())
        seconds = _median_seconds(lambda: ranking.step(run))
        return {"seconds": seconds, "highest": ranking.ranks(run, 1)[1][0][0]}


def scipy_iterations(path: str) -> dict[str, float]:
    matrix = load_matrix(path, float)
    degrees, incoming = np.diff(matrix.indptr), matrix.T.tocsr()
    ranks = np.full(len(degrees), 1 / len(degrees))
    for _ in range(_ITERATIONS):
        spread = (0.15 + 0.85 * ranks[degrees == 0].sum()) / len(ranks)
        ranks = 0.85 * (incoming @ (ranks / np.maximum(degrees, 1))) + spread
    return {"seconds": _median_seconds(lambda: incoming @ ranks), "highest": ranks.max()}


@case
def pagerank(bench: Bench) -> None:
    """Ten copies: our whole iteration on 2 workers, against SciPy's CSR product alone."""
    plain = copies(bench, bench.scaled(10))
    peer = bench.call("SciPy, one product", scipy_iterations, plain)
    ours = bench.call("one iteration on biclique form", our_iterations, compressed(bench, plain))
    assert np.isclose(ours.result["highest"], peer.result["highest"], rtol=1e-9, atol=0)
    bench.ratio("speed against SciPy", peer.seconds / ours.seconds, "2×")


def _check_sampled_rows(source: Path, product: Path) -> int:
    """Compare rows of the product with unions that numpy takes of the source's rows."""
    with em.read(product)._running(RunOptions(quiet=True)) as (run, result):
        plain = em.read(source)._evaluate(run).adjacency.rows
        rows, bicliques = result.adjacency.rows, result.adjacency.bicliques
        sample = [*np.random.default_rng(0).integers(0, result.nodes, 60), result.nodes - 1]
        for node in map(int, sample):
            found = _union(rows, [node])
            if bicliques is not None:
                joined = _union(bicliques.members, [node])
                found = np.union1d(found, _union(bicliques.targets, joined))
            assert np.array_equal(found, _union(plain, _union(plain, [node])))
    return len(sample)


def _union(matrix: Any, rows: Any) -> Any:
    lists, holders = [np.empty(0, int)], np.searchsorted(matrix.bounds, rows, side="right") - 1
    for index in np.unique(holders).tolist():
        block = matrix.block(index)
        lists += [block.between(row, row + 1).indices for row in np.array(rows)[holders == index]]
    return np.unique(np.concatenate(lists))


@case
def square_stand_in(bench: Bench) -> None:
    """The compressed 640M-edge stand-in under --memory 4GB, to both forms; whole processes."""
    plain = stand_in(bench)
    source = compressed(bench, plain)
    for form in ("bicliques", "matrix"):
        arguments = ["square", source, "-o", "p.zarr", "--form", form, "--memory", "4GB"]
        ours = bench.edgemill(f"--form {form}", *arguments)
        entries = ours.result.get("stored_entries", ours.result["edges"])
        bench.figure("  stored entries", f"{entries:,}")
        bench.figure("  bytes", f"{bench.size('p.zarr'):,}")
        bench.figure(
            "  sampled rows that agree", _check_sampled_rows(plain, bench.folder / "p.zarr")
        )
        assert ours.peak_bytes <= 4e9
        bench.remove("p.zarr")
    bench.figure("the matrix has more than 2³² entries", entries > 2**32)
