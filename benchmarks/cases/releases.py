"""The same jobs by this code and by an earlier release, to catch what has become slower.

`--peer release=` names that release's `edgemill` program. Each side reads stores that it wrote.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.cases.readers import shuffled_copies
from benchmarks.graphs import copies, stand_in
from benchmarks.harness import SHARED, Bench, Measured, case

Program = Sequence[object]

_THIS = (sys.executable, "-m", "edgemill")
_JOBS = (
    "generate gnm --nodes 1000 --edges 5000 -o out.zarr",
    "generate gnm --nodes {15e6} --edges {240e6} --directed -o out.zarr",
    "generate gnm --nodes {7.5e6} --edges {120e6} -o out.zarr",
    "generate watts-strogatz --nodes {5e6} --neighbors 10 --p 0.1 -o out.zarr",
    "generate barabasi-albert --nodes {5e6} --attach 10 -o out.zarr",
    "generate dorogovtsev-mendes --nodes {25e6} -o out.zarr",
    "generate forest-fire --nodes {6.5e6} --p 0.3 -o out.zarr",
    "generate leskovec --nodes {4.8e6} -o out.zarr",
    "generate rmat --nodes {25e6} --edges {200e6} -o out.parquet",
    "generate powerlaw --nodes {25e6} --directed -o out.parquet",
    "generate powerlaw --nodes {25e6} --undirected -o out.parquet",
    "convert ../edges.txt -o out.zarr",
    *(f"convert plain.zarr -o out.{to}" for to in ("parquet", "csv", "graphml", "npz")),
    "compress plain.zarr -o out.zarr",
    "square plain.zarr -o out.zarr",
    "square small.zarr --form matrix -o out.zarr",
    "square small.zarr --form bicliques -o out.zarr",
    "triangles plain.zarr",
    "triangles small.zarr",
    "pagerank small.zarr",
    "stats plain.zarr --measures clustering,wcc,scc,cores",
    "clique ../brock200_1.clq",
)
_LARGE_JOBS = (
    "generate gnm --nodes {250e6} --edges {500e6} -o out.zarr",
    "generate watts-strogatz --nodes {250e6} --neighbors 2 -o out.zarr",
    "generate barabasi-albert --nodes {250e6} --attach 2 -o out.zarr",
    "convert ../edges.txt --csc -o out.zarr",
    "compress plain.zarr -o out.zarr",
    "square small.zarr --form matrix -o out.zarr",
    "square small.zarr --form bicliques -o out.zarr",
    "stats plain.zarr --measures degrees,wcc",
)


def _run(bench: Bench, program: Program, line: str) -> Measured:
    """A number in braces is scaled."""
    words = [bench.scaled(float(word[1:-1])) if "{" in word else word for word in line.split()]
    measured = bench.program(None, *program, *words)
    if "compiling kernels" in measured.notes:
        measured = bench.program(None, *program, *words, *["--overwrite"] * ("-o" in words))
    bench.remove(*(path.name for path in bench.folder.glob("out.*")))
    return measured


def _compare(
    bench: Bench, release: Path, graph: Path, text_copies: int, jobs: Sequence[str], runs: int
) -> None:
    bench.edgemill(None, "convert", graph, "-o", "graph.parquet")
    bench.call(None, shuffled_copies, "edges.txt", bench.scaled(text_copies), False)
    (bench.folder / "brock200_1.clq").symlink_to(SHARED.absolute() / "dimacs" / "brock200_1.clq")
    sides = {}
    for name, program in (("the release", [release]), ("this code", _THIS)):
        (folder := bench.folder / name).mkdir()
        sides[name] = partial(_run, replace(bench, folder=folder), program)
        sides[name]("convert ../graph.parquet -o plain.zarr")
        sides[name]("compress plain.zarr -o small.zarr")
    for line in jobs:
        print(f" {line}")
        before, now = bench.medians({name: partial(run, line) for name, run in sides.items()}, runs)
        bench.ratio("time against the release", now.seconds / before.seconds, "≤ 1.1")


@case
def against_release(bench: Bench) -> None:
    """Jobs of seconds, on ten copies of cnr-2000: whole processes, medians of five."""
    if release := bench.peer("release"):
        _compare(bench, release, copies(bench, bench.scaled(10)), 10, _JOBS, 5)


@case
def against_release_large(bench: Bench) -> None:
    """Jobs on 250M nodes and on the 640M-edge stand-in: whole processes, one run each."""
    if release := bench.peer("release"):
        _compare(bench, release, stand_in(bench), 199, _LARGE_JOBS, 1)
