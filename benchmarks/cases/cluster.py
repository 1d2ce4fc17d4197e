"""Worker processes on loopback: speed beside threads, and memory under Dask's limits."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.cases.memory import RECIPE, commands
from benchmarks.graphs import cached, copies
from benchmarks.harness import SCRATCH, Bench, case
from edgemill._cli.main import run_command

_LIMIT = 700 * 10**6
_PATIENCE_SECONDS = 3600


@contextmanager
def _cluster(memory_limit: int) -> Iterator[Any]:
    import distributed

    with distributed.Client(
        n_workers=2,
        threads_per_worker=1,
        memory_limit=memory_limit,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        set_as_default=False,
    ) as client:
        # The nannies set it here for their workers. It would slow the jobs on threads.
        os.environ.pop("MALLOC_TRIM_THRESHOLD_", None)
        yield client


def timed_command(*words: object) -> dict[str, Any]:
    """Both sides import `distributed` first, as a program that has a client has done."""
    import distributed  # noqa: F401

    began = time.perf_counter()
    assert run_command([*map(str, words), "--overwrite", "--quiet"]) == 0
    return {"seconds": time.perf_counter() - began}


@case
def cluster(bench: Bench) -> None:
    """Generate, convert, compress and square on two worker processes, against two threads.

    The cluster's start is left out, and so is a first run of each command. Connecting counts. The
    threads have 4GB, and each worker 2GB. The memory shown is the client's alone.
    """
    web, nodes = copies(bench, bench.scaled(64)), bench.scaled(10**7)
    lines = {
        "generate": ("gnm", "--nodes", nodes, "--edges", 20 * nodes, "-o", "random.parquet"),
        "convert": ("random.parquet", "-o", "random.zarr"),
        "compress": (web, "-o", "small.zarr"),
        "square": ("small.zarr", "-o", "square.zarr"),
    }
    with _cluster(3 * 10**9) as client:
        places = {
            "two threads": ("--workers", 2, "--memory", "4GB"),
            "two workers": ("--scheduler", client.scheduler.address, "--memory", "2GB"),
        }
        for name, words in lines.items():
            sides = {
                f"{name}, {place}": partial(bench.call, None, timed_command, name, *words, *options)
                for place, options in places.items()
            }
            for side in sides.values():
                side()
            threads, workers = bench.medians(sides)
            bench.ratio("workers / threads", workers.seconds / threads.seconds, "≤ 1.3")


def _peak_since_last_asked() -> int:
    kilobytes = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    Path("/proc/self/clear_refs").write_text("5")
    return 1024 * int(kilobytes)


def _random(bench: Bench, nodes: int, edges: int) -> Path:
    model = ("gnm", "--nodes", nodes, "--edges", edges, "--directed")
    make = partial(bench.edgemill, None, "generate", *model, "-o")
    return cached(bench, f"gnm-{nodes}-{edges}-directed.zarr", make)


@case
def cluster_limits(bench: Bench) -> None:
    """Every command on two workers with nannies and limits of 700MB, on G(60M, 200M).

    That graph takes 1.3GB as a CSR, and 3.2GB as pairs of ids. First comes PageRank of 110M edges
    with --memory 512MB; the other commands take their budget from the workers.
    """
    nodes, edges = bench.scaled(6 * 10**7), bench.scaled(2 * 10**8)
    graph = _random(bench, nodes, edges)
    ranked = _random(bench, bench.scaled(55 * 10**5), bench.scaled(11 * 10**7))
    (bench.folder / "recipe.toml").write_text(RECIPE.format(graph))
    lines = [("pagerank", ranked, "--memory", "512MB"), *commands(graph, nodes, edges)]
    troubled = []
    with _cluster(_LIMIT) as client:
        options = ("--scheduler", client.scheduler.address, "--tmp", SCRATCH)
        for line in lines:
            label = " ".join(word.stem if isinstance(word, Path) else str(word) for word in line)
            label = label.replace(graph.stem, "IN")[:56]
            processes = client.run(os.getpid)
            client.run(_peak_since_last_asked)
            measured = bench.edgemill(label, *line, *options, timeout=_PATIENCE_SECONDS)
            bench.remove(*(path.name for path in bench.folder.glob("out.*")))
            peak = max(client.run(_peak_since_last_asked).values())
            bench.figure("  the larger worker's peak", f"{peak / 1e6:20,.0f} MB")
            restarted = client.run(os.getpid) != processes
            troubled += [label] * (measured.timed_out or restarted or peak > 0.8 * _LIMIT)
    bench.figure("timed out, lost a worker, or passed the pause", "; ".join(troubled) or "none")
