"""The budget, reproducibility and start-up."""

import hashlib
from functools import partial
from pathlib import Path

from benchmarks.graphs import CNR, load_matrix
from benchmarks.harness import Bench, case


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for part in sorted(folder.iterdir()):
        digest.update(part.read_bytes())
    return digest.hexdigest()[:16]


@case
def budget(bench: Bench) -> None:
    """One generated table under several budgets and worker counts: peak memory, and same bytes."""
    generate = ["generate", "powerlaw", "--nodes", bench.scaled(10e6), "--directed", "--seed", 1]
    digests = set()
    for memory, workers in (("1GB", 2), ("1GB", 1), ("512MB", 2), ("4GB", 2)):
        plan = ["--memory", memory, "--workers", workers]
        bench.edgemill(" ".join(map(str, plan)), *generate, *plan, "-o", "g.parquet")
        digests.add(_digest(bench.folder / "g.parquet"))
        bench.remove("g.parquet")
    bench.figure("outputs identical, byte for byte", len(digests) == 1)


@case
def small_jobs(bench: Bench) -> None:
    """Whole processes on a graph of 1,000 nodes, with kernels compiled; medians of three."""
    commands = (
        "generate copying --nodes 1000 -o g.txt --overwrite",
        "convert g.txt -o g.zarr --overwrite",
        "info g.zarr",
        "compress g.zarr -o c.zarr --overwrite",
        "square c.zarr -o p.zarr --overwrite",
        "convert p.zarr -o p.parquet --overwrite",
        "pagerank g.zarr",
        "stats g.zarr",
    )
    sides = {line: partial(bench.edgemill, None, *line.split()) for line in commands}
    for side in sides.values():
        side()
    bench.medians({line.removesuffix(" --overwrite"): side for line, side in sides.items()})


def scipy_chain(path: str) -> dict[str, int]:
    import pyarrow as pa
    import pyarrow.parquet as pq

    matrix = load_matrix(path)
    product = matrix @ matrix
    product.sort_indices()
    sources, targets = (column.astype("int64") for column in product.tocoo().coords)
    pq.write_table(pa.table({"src": sources, "dst": targets}), "peer.parquet")
    return {"edges": product.nnz}


@case
def chain(bench: Bench) -> None:
    """cnr-2000's two-hop table, beside SciPy and pyarrow; whole processes, from the same store."""
    bench.edgemill("compress", "compress", CNR, "-o", "cnr.zarr")
    bench.edgemill("info", "info", "cnr.zarr")
    ours = bench.edgemill("square to Parquet", "square", "cnr.zarr", "-o", "two-hop.parquet")
    peer = bench.call("SciPy and pyarrow", scipy_chain, "cnr.zarr")
    assert ours.result["edges"] == peer.result["edges"]
    bench.ratio("speed against SciPy and pyarrow", peer.seconds / ours.seconds)
