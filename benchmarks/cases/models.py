"""The classic models beside NetworKit and KaGen, and at 250M nodes.

edgemill's time is its whole process, with the store written. A peer's is only the call that builds
the graph in memory, with two threads allowed.
"""

import math
import time
from functools import partial
from typing import Any

from benchmarks.harness import Bench, Measured, case

DEGREE = 10  # Edges for each node, where the model leaves a choice.


def with_networkit(generator: str, *arguments: Any) -> dict[str, float]:
    import networkit

    networkit.setNumberOfThreads(2)
    began = time.perf_counter()
    graph = getattr(networkit.generators, generator)(*arguments).generate()
    return {"edges": graph.numberOfEdges(), "seconds": time.perf_counter() - began}


def networkit_fire(nodes: int, p: float) -> dict[str, float]:
    import networkit

    began = time.perf_counter()
    events = networkit.generators.DynamicForestFireGenerator(p, False).generate(nodes)
    seconds = time.perf_counter() - began
    edge = networkit.dynamics.GraphEvent.EDGE_ADDITION
    return {"edges": sum(event.type == edge for event in events), "seconds": seconds}


def with_kagen(function: str, options: dict[str, int], each_edge: int) -> dict[str, float]:
    import kagen

    began = time.perf_counter()
    graph = getattr(kagen, function)(**options, seed=1)
    return {"edges": graph.num_edges() // each_edge, "seconds": time.perf_counter() - began}


def _generate(bench: Bench, label: str | None, *model: object) -> Measured:
    ours = bench.edgemill(label, "generate", *model, "-o", "g.zarr")
    bench.remove("g.zarr")
    return ours


def _compare(
    bench: Bench, model: tuple[object, ...], peers: dict[str, tuple[Any, ...]], target: int
) -> None:
    """A peer is a function and its arguments."""
    sides = {" ".join(map(str, model)): partial(_generate, bench, None, *model)}
    sides |= {name: partial(bench.call, None, *peer) for name, peer in peers.items()}
    ours, *others = bench.medians(sides)
    for peer in others:
        assert math.isclose(peer.result["edges"], ours.result["edges"], rel_tol=0.02)
    fastest = min(peer.seconds for peer in others)
    bench.ratio("speed against the faster peer", fastest / ours.seconds, f"≥ {target}")


@case
def gnm(bench: Bench) -> None:
    """G(n, m) beside KaGen: 240M directed edges, 120M undirected. NetworKit has no G(n, m)."""
    for direction, each_edge in (("directed", 1), ("undirected", 2)):
        nodes = bench.scaled(15e6 / each_edge)
        model = ("gnm", "--nodes", nodes, "--edges", 16 * nodes, f"--{direction}")
        peer = (with_kagen, f"generate_{direction}_gnm", {"n": nodes, "m": 16 * nodes}, each_edge)
        _compare(bench, model, {"KaGen": peer}, 4)


@case
def barabasi_albert(bench: Bench) -> None:
    """Barabási–Albert with 50M edges, beside NetworKit's two methods and KaGen."""
    nodes = bench.scaled(5e6)
    networkit = (with_networkit, "BarabasiAlbertGenerator", DEGREE, nodes, DEGREE + 1)
    peers = {
        "NetworKit, sequential": (*networkit, True),
        "NetworKit, parallel": (*networkit, False),
        "KaGen": (with_kagen, "generate_ba", {"n": nodes, "d": DEGREE}, 2),
    }
    _compare(bench, ("barabasi-albert", "--nodes", nodes, "--attach", DEGREE), peers, 2)


@case
def watts_strogatz(bench: Bench) -> None:
    """Watts–Strogatz with 50M edges, beside NetworKit."""
    nodes = bench.scaled(5e6)
    model = ("watts-strogatz", "--nodes", nodes, "--neighbors", DEGREE, "--p", 0.1)
    peer = (with_networkit, "WattsStrogatzGenerator", nodes, DEGREE, 0.1)
    _compare(bench, model, {"NetworKit": peer}, 4)


@case
def dorogovtsev_mendes(bench: Bench) -> None:
    """Dorogovtsev–Mendes with 50M edges, beside NetworKit."""
    nodes = bench.scaled(25e6)
    peer = (with_networkit, "DorogovtsevMendesGenerator", nodes)
    _compare(bench, ("dorogovtsev-mendes", "--nodes", nodes), {"NetworKit": peer}, 2)


@case
def forest_fire(bench: Bench) -> None:
    """Undirected Forest Fire with 10M edges, beside NetworKit, which gives a list of events."""
    nodes = bench.scaled(6.5e6)
    model = ("forest-fire", "--nodes", nodes, "--p", 0.3)
    _compare(bench, model, {"NetworKit": (networkit_fire, nodes, 0.3)}, 2)


@case
def leskovec(bench: Bench) -> None:
    """Leskovec's model with 50M edges. It has no peer."""
    ours = _generate(bench, "leskovec", "leskovec", "--nodes", bench.scaled(4.8e6))
    bench.figure("edges", f"{ours.result['edges']:,}")
    bench.ratio("speed against 2M edges a second", ours.result["edges"] / ours.seconds / 2e6, "≥ 1")


@case
def models_250m(bench: Bench) -> None:
    """Three models with 250M nodes and 2 edges a node, each written to a store within 8GB."""
    nodes = bench.scaled(250e6)
    for model, size, edges in (
        ("gnm", ("--edges", 2 * nodes), 2 * nodes),
        ("watts-strogatz", ("--neighbors", 2), 2 * nodes),
        ("barabasi-albert", ("--attach", 2), 2 * nodes - 3),
    ):
        ours = _generate(bench, model, model, "--nodes", nodes, *size, "--memory", "8GB")
        assert ours.result["edges"] == edges
        bench.ratio("peak memory against the budget", ours.peak_bytes / 8e9, "≤ 1")


def leskovec_shape(lifetime: float, closure: float, max_degree: int) -> dict[str, float]:
    import networkx as nx
    import numpy as np
    import scipy.sparse as sp

    import edgemill as em

    found = []
    for seed in range(8):
        options = {"lifetime": lifetime, "closure": closure, "seed": seed, "quiet": True}
        (batch,) = em.generate.events("leskovec", 2500, max_degree=max_degree, **options)
        edges = batch["src"], batch["dst"]
        strong = nx.strongly_connected_components(nx.DiGraph(zip(*edges, strict=True)))
        directed = sp.csr_array((np.ones(len(edges[0])), edges), shape=(2500, 2500))
        simple = (directed + directed.T).sign()
        neighbors = simple.sum(axis=1)
        clustering = [
            ((simple @ links) * simple).sum(axis=1)[neighbors > 1]
            / (neighbors * (neighbors - 1))[neighbors > 1]
            for links in (simple, directed)
        ]
        found.append([directed.nnz, max(map(len, strong)) / 2500, *map(np.mean, clustering)])
    names = ("edges", "largest strong component", "undirected clustering", "directed clustering")
    return dict(zip(names, np.mean(found, axis=0).round(3).tolist(), strict=True))


@case
def leskovec_published(bench: Bench) -> None:
    """Leskovec at 2,500 nodes, mean of 8 seeds. Published: 36,349 edges, 87.4% strong, 31%."""
    unlimited = [(0.104, closure, 1000) for closure in (0, 0.3, 0.7, 1)]
    for lifetime, closure, most in [(0.07, 0.7, 100), (0.12, 0.7, 1000), *unlimited]:
        found = bench.call(None, leskovec_shape, lifetime, closure, most).result
        bench.figure(f"--lifetime {lifetime} --closure {closure} --max-degree {most}", found)
