"""Writing other programs' formats."""

from pathlib import Path

import duckdb
import numpy as np

import edgemill as em
from benchmarks.graphs import copies
from benchmarks.harness import Bench, case
from edgemill._engine.cutting import cut_rows
from edgemill._model.graph_data import Adjacency, GraphData
from edgemill._model.ids import RangeIds
from edgemill._model.matrix import Computed
from edgemill.schemas.blocks import RowBlock


def _rows_in(path: Path) -> int:
    table = duckdb.read_parquet(f"{path}/*") if path.is_dir() else duckdb.read_csv(str(path))
    return table.shape[0]


def duckdb_csv(table: str) -> dict[str, int]:
    [(rows,)] = duckdb.execute(f"COPY (FROM '{table}/*.parquet') TO 'peer.csv'").fetchall()
    return {"edges": rows}


@case
def exports(bench: Bench) -> None:
    """32M edges from a store to each format at 512MB, whole processes.

    DuckDB writes the same CSV from edgemill's Parquet table, without a memory limit.
    """
    store, results = copies(bench, bench.scaled(10)), {}
    for name in ("g.parquet", "g.csv", "g.csv.gz", "g.csv.zst", "g.mtx", "g.graphml", "g.npz"):
        results[name] = bench.edgemill(name, "convert", store, "-o", name, "--memory", "512MB")
        if name not in ("g.parquet", "g.csv"):
            bench.remove(name)
    peer = bench.call("DuckDB, Parquet to CSV", duckdb_csv, "g.parquet")
    assert {each.result["edges"] for each in results.values()} == {peer.result["edges"]}
    assert bench.size("g.csv") == bench.size("peer.csv")
    bench.ratio("CSV: speed against DuckDB", peer.seconds / results["g.csv"].seconds)


def _star_rows(nodes: int, start: int, stop: int) -> RowBlock:
    targets = np.arange(1, 1 if start else nodes, dtype=np.int32)
    indptr = np.full(stop - start + 1, len(targets), np.int64)
    indptr[0] = 0
    return RowBlock(start, indptr, targets)


def write_star(nodes: int) -> dict[str, int]:
    def build(run) -> GraphData:
        rows, entries = np.array([0, 1, nodes]), np.array([0, nodes - 1, nodes - 1])
        bounds, sizes = cut_rows(rows, entries, run.plan.block_entries)
        matrix = Computed(
            columns=nodes, bounds=bounds, sizes=sizes, make=lambda *span: _star_rows(nodes, *span)
        )
        return GraphData(Adjacency(matrix), RangeIds(0, nodes), directed=True)

    return em.Graph(build, {"step": "star"}, repeatable=False).write("star.zarr", quiet=True)


def count_stream(store: str) -> dict[str, int]:
    return {"edges": sum(map(len, em.read(store).to_batches(memory="512MB")))}


@case
def long_row_exports(bench: Bench) -> None:
    """One node with 50M neighbours, from a store to each kind of sink at 512MB: peak memory."""
    edges, budget = bench.scaled(50e6), ["--memory", "512MB"]
    bench.call(None, write_star, edges + 1)
    runs = [bench.call("record batches", count_stream, "star.zarr")]
    for to in ("parquet", "csv", "metis", "npz", "csc"):
        runs.append(bench.edgemill(to, "convert", "star.zarr", "-o", to, "--to", to, *budget))
        assert to not in ("parquet", "csv") or _rows_in(bench.folder / to) == edges
        bench.remove(to)
    runs.append(bench.edgemill("transpose", "transpose", "star.zarr", "-o", "t.zarr", *budget))
    assert {each.result["edges"] for each in runs} == {edges}
    # METIS sorts the row, which takes more than this budget, and says so.
    unwarned = [each.peak_bytes for each in runs if "needs --memory" not in each.notes]
    bench.figure("jobs that said they need more", len(runs) - len(unwarned))
    bench.ratio("highest peak of the others over the budget", max(unwarned) / 512e6, "≤ 1")
