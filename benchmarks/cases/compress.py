"""Biclique compression: sizes on real graphs, and speed and scale on stand-ins."""

import struct
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

import edgemill as em
from benchmarks.graphs import CNR, cached, copies, load_matrix, stand_in
from benchmarks.harness import SHARED, Bench, case
from edgemill._model.graph_data import Adjacency, GraphData
from edgemill._model.matrix import Matrix
from edgemill._transforms.edge_sort import sort_edges
from edgemill.schemas.blocks import Array, EdgeChunk

_REAL_GRAPHS = (
    CNR,
    SHARED / "webgraph" / "2006" / "cnr-2000.graph",
    SHARED / "mtx" / "bcsstk13.mtx",
    SHARED / "metis" / "astro-ph.graph",
    SHARED / "snap" / "facebook_combined.txt",
    SHARED / "snap" / "wiki-Vote.txt",
)
_CNR_TARGETS = {"default": "   target ≤ 2.05 and ≤ 0.32", "best": "   target ≤ 1.55"}


def k2_tree_bits(sources: Array, targets: Array, nodes: int) -> int:
    """The bitmaps T and L for k = 2, without rank tables: four bits for each non-empty square."""
    rows, columns = sources.astype(np.int64), targets.astype(np.int64)
    levels = range(1, max(1, (nodes - 1).bit_length()) + 1)
    return sum(4 * len(np.unique((rows >> up) * nodes + (columns >> up))) for up in levels)


def _zuckerli_sizes(bench: Bench, encoder: Path, matrix: Any) -> None:
    """Its input is a fingerprint, the number of nodes and a CSR, all little-endian."""
    matrix.sort_indices()
    with open(bench.folder / "graph.bin", "wb") as file:
        file.write(struct.pack("<QI", 8 << 4 | 4, matrix.shape[0]))
        file.write(matrix.indptr.astype("<u8").tobytes() + matrix.indices.astype("<u4").tobytes())
    for access, label in (("true", "with random access"), ("false", "without")):
        paths = "--input_path=graph.bin", "--output_path=graph.zkr"
        bench.program(None, encoder, *paths, f"--allow_random_access={access}")
        bench.figure(f"Zuckerli, {label}", f"{8 * bench.size('graph.zkr') / matrix.nnz:7.3f} bits")
    bench.remove("graph.bin", "graph.zkr")


def _require_lossless(bench: Bench, label: str | None, store: str, source: Path) -> None:
    checked = bench.edgemill(label, "verify", store, "--against", source, "--memory", "4GB")
    assert checked.result["same_edges"]


@case
def compress_sizes(bench: Bench) -> None:
    """Bits per edge of real graphs in each form. A store counts every byte of every file.

    CSR is 32-bit offsets and indices. CSR and the k²-tree hold an undirected edge once, as stores
    do. The BV figure is the .graph file alone, without the offsets that random access needs.
    For Zuckerli, which also gets each edge once, pass its `encoder` as `--peer zuckerli=PATH`.
    """
    zuckerli = bench.peer("zuckerli")
    for source in _REAL_GRAPHS:
        print(f" {source.relative_to(SHARED)}")
        plain = bench.edgemill(None, "convert", source, "-o", "plain.zarr").result
        nodes, edges = plain["nodes"], plain["edges"]
        sources, targets = load_matrix(source).tocoo().coords
        once = slice(None) if plain["directed"] else sources <= targets
        tree = k2_tree_bits(sources[once], targets[once], nodes)
        bench.figure("plain CSR", f"{32 * (nodes + 1 + edges) / edges:7.3f} bits")
        bench.figure("plain store", f"{plain['bits_per_edge']:7.3f} bits")
        bench.figure("k²-tree, k = 2", f"{tree / edges:7.3f} bits, {tree:,} in all")
        for file in (source, source.with_stem(source.stem + "-hc")):
            if file.with_suffix(".properties").exists():
                bench.figure(f"BV, {file.name}", f"{8 * file.stat().st_size / edges:7.3f} bits")
        if zuckerli:
            held = np.ones(edges, bool), (sources[once], targets[once])
            _zuckerli_sizes(bench, zuckerli, scipy.sparse.csr_array(held, (nodes, nodes)))
        arguments = ("compress", "plain.zarr", "--minimise", "bytes", "-o", "g.zarr")
        fewest = bench.edgemill(None, *arguments).result["bits_per_edge"]
        bench.figure("compress --minimise bytes", f"{fewest:7.3f} bits")
        bench.remove("g.zarr")
        for effort in ("fast", "default", "best"):
            arguments = ("compress", "plain.zarr", "--effort", effort, "-o", "g.zarr")
            label = f"time of --effort {effort}" if source == CNR else None
            result = bench.edgemill(label, *arguments).result
            assert em.read(bench.folder / "g.zarr").verify(em.read(source), quiet=True)
            bench.figure(
                f"compress --effort {effort}",
                f"{result['bits_per_edge']:7.3f} bits, {result['entries_per_edge']:.4f} entries"
                + (_CNR_TARGETS.get(effort, "") if source == CNR else ""),
            )
            bench.remove("g.zarr")
        bench.remove("plain.zarr")


def scipy_square(path: str) -> dict[str, float]:
    matrix = load_matrix(path)
    began = time.perf_counter()
    (matrix @ matrix).sort_indices()
    return {"seconds": time.perf_counter() - began}


@case
def compress_speed(bench: Bench) -> None:
    """Ten copies of cnr-2000, store to store, whole process; SciPy's A@A and sort, not loading."""
    source = copies(bench, bench.scaled(10))
    sides = {"SciPy A@A and sort_indices": partial(bench.call, None, scipy_square, source)}
    for effort in ("fast", "default"):
        arguments = ("compress", source, "--effort", effort, "-o", f"{effort}.zarr", "--overwrite")
        sides[f"compress --effort {effort}"] = partial(bench.edgemill, None, *arguments)
    yardstick, fast, default = bench.medians(sides)
    for effort, ours, target in (("fast", fast, ""), ("default", default, "≤ 0.25")):
        _require_lossless(bench, None, f"{effort}.zarr", source)
        bench.ratio(f"time against SciPy, {effort}", ours.seconds / yardstick.seconds, target)


def _renamed_edges(matrix: Matrix, names: Array, index: int) -> Iterator[EdgeChunk]:
    for sources, targets, _ in matrix.block(index).edge_chunks(2**20):
        yield EdgeChunk(names[sources], names[targets])


def _permuted(run: Any, graph: GraphData) -> GraphData:
    matrix, names = graph.adjacency.rows, np.random.default_rng(1).permutation(graph.nodes)
    emit, shape = partial(_renamed_edges, matrix, names), (graph.nodes, graph.nodes)
    rows = sort_edges(run, "permuting", emit, range(len(matrix)), matrix.sizes, shape)
    return graph.with_edges(Adjacency(rows))


@case
def compress_permuted(bench: Bench) -> None:
    """Twelve copies of cnr-2000 with all their ids permuted together, at --memory 512MB."""
    ordered = copies(bench, bench.scaled(12))
    graph = em.Graph(_permuted, {"step": "permute"}, [em.read(ordered)])
    source = cached(bench, f"{ordered.stem}-permuted.zarr", partial(graph.write, quiet=True))
    ours = bench.edgemill("compress", "compress", source, "--memory", "512MB", "-o", "g.zarr")
    _require_lossless(bench, None, "g.zarr", source)
    assert ours.peak_bytes <= 512e6
    bench.figure("entries per edge", f"{ours.result['entries_per_edge']}   target ≤ 0.335")


@case
def compress_random(bench: Bench) -> None:
    """G(n, m), which has no bicliques: the passes that it takes, and the growth of its store."""
    size = ("--nodes", bench.scaled(2e6), "--edges", bench.scaled(20e6), "--directed")
    plain = bench.edgemill(None, "generate", "gnm", *size, "-o", "plain.zarr")
    ours = bench.edgemill("compress", "compress", "plain.zarr", "-o", "g.zarr")
    _require_lossless(bench, None, "g.zarr", bench.folder / "plain.zarr")
    bench.figure("passes", len(ours.result["passes"]))
    bench.ratio(
        "size against the plain store", bench.size("g.zarr") / plain.result["bytes"], "≤ 1.02"
    )


@case
def compress_scale(bench: Bench) -> None:
    """The 640M-edge stand-in for arabic-2005 beside a tenth of it; whole processes at 4GB."""
    rates = []
    for share in (0.1, 1):
        source = stand_in(bench, share)
        label = f"compress {em.read(source).info()['edges']:,} edges"
        ours = bench.edgemill(label, "compress", source, "--memory", "4GB", "-o", "g.zarr")
        assert ours.peak_bytes <= 4e9
        _require_lossless(bench, "verify --against", "g.zarr", source)
        rates.append(ours.seconds / ours.result["edges"])
        bench.remove("g.zarr")
    bench.ratio("time per edge against the tenth", rates[1] / rates[0], "≤ 1.5")
