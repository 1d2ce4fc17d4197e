import itertools
import math
import pickle

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import edgemill as em
from edgemill._engine.progress import Reporter
from edgemill._engine.run import Run
from edgemill._search.clique import rmc, sweep
from edgemill._search.clique import search as search
from edgemill._search.clique.incumbent import Incumbent
from edgemill._transforms.simple import simple_graph
from support.graphs import facts, graph_of
from support.shapes import skewed, uniform

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def random_edges(seed, nodes, density):
    """One direction of each edge, with self-loops and isolated nodes."""
    random = np.random.default_rng(seed)
    dense = np.triu(random.random((nodes, nodes)) < density)
    alone = random.integers(nodes, size=2)
    dense[alone, :] = dense[:, alone] = False
    return sp.csr_array(dense.astype(np.int64))


def brute_force(matrix):
    """Every maximum clique, by growing all cliques a node at a time."""
    dense, largest, level = matrix.toarray(), [], [[]]
    while level:
        largest = level
        level = [
            [*clique, node]
            for clique in level
            for node in range(clique[-1] + 1 if clique else 0, len(dense))
            if dense[clique, node].all()
        ]
    return largest


def by_igraph(matrix):
    peer = igraph.Graph(matrix.shape[0], np.column_stack(matrix.nonzero()).tolist()).simplify()
    cliques = peer.maximal_cliques()
    size = max(map(len, cliques))
    return sorted(sorted(clique) for clique in cliques if len(clique) == size)


@pytest.fixture
def no_head_start(monkeypatch):
    """Hide what the greedy passes find, which on small graphs is nearly always the answer."""
    offer = Incumbent.offer
    monkeypatch.setattr(search, "_greedy_step", _skip_greedy)
    top = search.search_top_core

    def top_edge(simple, peeling, incumbent):
        incumbent.offer = lambda nodes: offer(incumbent, nodes[:2])
        top(simple, peeling, incumbent)
        del incumbent.offer

    monkeypatch.setattr(search, "search_top_core", top_edge)


@pytest.mark.parametrize("seed", range(20))
def test_small_graphs_match_brute_force(tiny_blocks, seed):
    matrix = random_edges(seed, 3 + seed, [0.1, 0.4, 0.6, 0.8][seed % 4])
    graph, expected = graph_of(matrix), brute_force(matrix)
    for method in ("exact", "rmc"):
        assert graph.clique(method=method)["members"] in expected
    listed = graph.clique(all=True, method=("exact", "rmc")[seed % 3 == 0])
    assert (listed["cliques"], listed["all_listed"], listed["exact"]) == (expected, True, True)


@pytest.mark.parametrize("seed", range(12))
def test_the_search_alone_matches_igraph(no_head_start, block_size, seed):
    block_size((512, 2**16)[seed % 2])
    nodes, density = [(150, 0.08), (60, 0.4), (34, 0.85), (110, 0.62), (44, 0.7), (90, 0.2)][
        seed // 2
    ]
    matrix = random_edges(seed, nodes, density)
    graph, expected = graph_of(matrix), by_igraph(matrix)
    assert graph.clique()["members"] in expected
    assert graph.clique(all=True)["cliques"] == expected
    if nodes * density < 40:
        assert graph.clique(method="rmc", seed=seed)["members"] in expected


def test_a_seed_with_more_candidates_than_a_matrix_holds(no_head_start, tiny_blocks):
    # Three hubs over a ring; the one triangle is among the nodes that rank last.
    peer = nx.complete_multipartite_graph(1, 1, 1, 40)
    nx.add_cycle(peer, range(3, 43))
    peer.add_edge(3, 5)
    found = graph_of(nx.to_scipy_sparse_array(peer)).clique(method="rmc")
    assert found["members"] == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize("method", ["exact", "rmc"])
def test_tasks_may_stop_anywhere_move_and_run_twice(no_head_start, block_size, monkeypatch, method):
    block_size(2048)
    monkeypatch.setattr(sweep, "_LONGEST_SLICE", 0)
    splits, split = [], sweep.Paused.split
    monkeypatch.setattr(
        sweep.Paused, "split", lambda self: splits.append(split(self)) or splits[-1]
    )
    original = Run.map

    def elsewhere_and_twice(self, label, function, items, *rest, **more):
        if label != "searching":
            return original(self, label, function, items, *rest, **more)
        monkeypatch.setattr(Run, "slots", 16)
        function = pickle.loads(pickle.dumps(function))
        return [(function(item), function(item))[1] for item in items]

    monkeypatch.setattr(Run, "map", elsewhere_and_twice)
    matrix = random_edges(5, 50 if method == "exact" else 30, 0.75)
    found = graph_of(matrix).clique(method=method, all=method == "exact")
    expected = by_igraph(matrix)
    assert found["members"] in expected and found.get("cliques", expected) == expected
    assert any(splits) or method == "rmc"


def _skip_greedy(later, colours, problem):
    return lambda roots, floor, work: roots[1]


@pytest.mark.parametrize("method", ["exact", "rmc"])
@pytest.mark.parametrize(("nodes", "loops", "size"), [(0, 0, 0), (4, 0, 1), (4, 1, 1)])
def test_graphs_without_edges(method, nodes, loops, size):
    graph = graph_of(sp.csr_array(np.eye(nodes, dtype=np.int64) * loops))
    found = graph.clique(method=method, all=True)
    assert (found["size"], found["exact"]) == (size, True)
    assert found["cliques"] == [[node] for node in range(nodes)]


def test_the_list_stops_at_its_cap(capfd):
    graph = graph_of(nx.to_scipy_sparse_array(nx.complete_multipartite_graph(3, 3, 3)))
    assert graph.clique(all=True, max_cliques=27)["all_listed"]
    found = graph.clique(all=True, max_cliques=26)
    assert (len(found["cliques"]), found["all_listed"], found["exact"]) == (26, False, True)
    assert "`max_cliques`" in capfd.readouterr().err


@pytest.mark.parametrize("method", ["exact", "rmc"])
def test_a_time_limit_gives_the_best_so_far(method):
    found = graph_of(random_edges(1, 500, 0.9)).clique(method=method, time_limit=0.1)
    assert (found["exact"], found["stopped_by"], found["probabilistic"]) == (
        False,
        "time limit",
        False,
    )
    assert 40 < found["size"] == len(found["members"]) < found["upper_bound"] < 200


def test_an_interrupt_gives_the_best_so_far_and_progress_shows_both_bounds(monkeypatch):
    labels, original = [], Run.map

    def interrupted(self, label, *rest, **named):
        labels.append(label)
        if labels.count("searching") == 5:
            raise KeyboardInterrupt
        return original(self, label, *rest, **named)

    monkeypatch.setattr(Run, "map", interrupted)
    bar = Reporter.bar
    monkeypatch.setattr(
        Reporter, "bar", lambda self, *given: labels.append(given[0]) or bar(self, *given)
    )
    found = graph_of(random_edges(1, 500, 0.9)).clique()
    assert (found["exact"], found["stopped_by"]) == (False, "interrupt")
    assert f"largest clique: at least {found['size']}, at most {found['upper_bound']}" in labels


def test_a_false_clique_is_caught(run):
    matrix = nx.to_scipy_sparse_array(nx.path_graph(3))
    simple = simple_graph(run, graph_of(matrix)._evaluate(run))
    search.check_cliques(simple.rows, [(0, 1), (1, 2)])
    with pytest.raises(em.RunError, match="not a clique"):
        search.check_cliques(simple.rows, [(0, 1), (0, 1, 2)])


def test_the_sampling_rate_keeps_its_promise():
    size, log_miss = 5, math.log(0.01)
    rate, pairs = rmc.sampling_rate(size, log_miss), list(itertools.combinations(range(size), 2))
    missed = sum(
        rate**count * (1 - rate) ** (len(pairs) - count)
        for count in range(len(pairs) + 1)
        for sampled in itertools.combinations(pairs, count)
        if len({node for pair in sampled for node in pair}) == 2 * count
    )
    assert 0.0099 < missed <= 0.01
    assert rate > math.sqrt(-2 * log_miss / (5 * 4 * 3))


def test_rmc_says_when_it_is_probabilistic(cli, tmp_path):
    np.savetxt(tmp_path / "g.txt", np.column_stack(random_edges(0, 60, 0.5).nonzero()), "%d")
    found = cli("clique", "g.txt", "--method", "rmc", "--confidence", 3, "--json").json
    assert (found["exact"], found["probabilistic"]) == (False, True)
    assert found["miss_probability"] <= 60**-3
    assert "chance of missing" in cli("clique", "g.txt", "--method", "rmc").out


def test_members_are_the_users_ids(cli, tmp_path):
    (tmp_path / "g.txt").write_text("-5 1000000\n7 -5\n1000000 7\n7 8\n")
    assert "-5 7 1000000\n" in cli("clique", "g.txt").out


@pytest.mark.parametrize("row", facts(), ids=lambda row: row["file"])
def test_published_clique_numbers(shared, row):
    graph = em.read(shared / row["file"])
    found = graph.clique(quiet=True)
    assert (found["size"], found["exact"]) == (row["clique_number"], True)
    if not row["file"].startswith(("dimacs", "webgraph/2006", "webgraph/cnr-2000-hc")):
        assert graph.clique(method="rmc", quiet=True)["size"] == row["clique_number"]


@pytest.mark.parametrize("time_limit", [None, 3600])
@pytest.mark.parametrize("seed", range(4))
def test_a_graph_too_large_to_search_whole(block_size, pool_size, seed, time_limit):
    # The largest clique may lie below the top core, which is bipartite.
    top = nx.to_scipy_sparse_array(nx.complete_bipartite_graph(12, 12))
    rest = skewed(300, 3, seed) if seed % 2 else uniform(300, 2 + seed, seed)
    matrix = sp.csr_array(sp.block_diag([top, rest]))
    graph, expected = graph_of(matrix), by_igraph(matrix)
    block_size(256)
    pool_size((1, 8000)[seed // 2])
    found = graph.clique(method=("exact", "rmc")[seed == 3], time_limit=time_limit)
    assert found["members"] in expected and found["upper_bound"] >= found["size"]
    listed = graph.clique(all=True, time_limit=time_limit)
    assert (listed["cliques"], listed["all_listed"], listed["exact"]) == (expected, True, True)


def test_a_time_limit_is_spent_within_the_budget(block_size, pool_size, capfd):
    # No search settles the dense part soon, and the larger clique beside it has lower cores.
    dense = random_edges(0, 400, 0.8)
    planted = np.triu(np.ones((100, 100), np.int64), 1)
    wide = nx.to_scipy_sparse_array(nx.complete_bipartite_graph(120, 3000))
    graph = graph_of(sp.csr_array(sp.block_diag([dense, planted, wide])))
    block_size(2**15)
    pool_size(4 * 10**6)
    found, notes = graph.clique(time_limit=0.2), capfd.readouterr().err
    assert found["size"] < 100 <= found["upper_bound"] and found["stopped_by"] == "time limit"
    assert "only the top cores" in notes and "needs --memory" not in notes
