"""A largest clique: cheap bounds first, then a search of the part that they leave.

Requires the graph without direction or loops. Each node of a clique of k + 1 has a core number of k
or more, and a colour of its own in any colouring. So core numbers and colours bound the size from
above, and any clique that is found rules out all the nodes of lower cores, as in the search of
Rossi, Gleich and Gebremedhin (2015). Only the rest is read at random. The answer is checked against
the graph.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._engine.shared import SharedArray
from edgemill._measures.cores import core_numbers, plan_core_numbers
from edgemill._measures.distribution import distribution_of
from edgemill._measures.peeling import Peeling, peel
from edgemill._measures.triangles import plan_triangles
from edgemill._model.graph_data import GraphData
from edgemill._model.scratch import Mapped
from edgemill._model.steps import GraphSize, PlannedStep, holding, planned
from edgemill._search.clique.incumbent import Clique, Incumbent, OutOfTime
from edgemill._search.clique.narrowing import (
    Part,
    fits_search,
    holding_cliques,
    search_bytes,
    top_cores,
)
from edgemill._search.clique.ranking import (
    colour_greedily,
    count_in_core,
    rank_nodes,
    search_top_core,
)
from edgemill._search.clique.rmc import log_miss_bound, search_randomly
from edgemill._search.clique.sweep import Loaded, Step, sweep
from edgemill._search.naming import ids_of
from edgemill._transforms.expand import plan_expand
from edgemill._transforms.simple import plan_simple_graph, simple_graph
from edgemill._transforms.sweeps import pool_for
from edgemill.kernels.search.clique.bounds import greedy_roots
from edgemill.kernels.search.clique.branching import search_roots
from edgemill.kernels.search.clique.subproblem import Subproblem
from edgemill.schemas.blocks import RowBlock, csr, index_dtype
from edgemill.schemas.errors import RunError
from edgemill.schemas.options.search import CliqueOptions

_LEAST_SECONDS = 1e-6


class Outcome(NamedTuple):
    cliques: list[Clique]  # Checked, and in order.
    upper: int
    stopped: str | None  # Why the search ended early.


def clique(run: Run, graph: GraphData, options: CliqueOptions) -> dict[str, Any]:
    simple = simple_graph(run, graph)
    began = time.perf_counter()
    found, upper, stopped = largest_cliques(run, simple, options)
    seconds, size = time.perf_counter() - began, len(found[0])
    listed = found[: options.max_cliques]
    names = ids_of(run, graph.ids, (node for each in listed for node in each))
    result: dict[str, Any] = {
        "size": size,
        "members": [names[node] for node in found[0]],
        "exact": size == upper,
        "upper_bound": upper,
        "method": options.method,
        "probabilistic": size < upper and not stopped,
    }
    if result["probabilistic"]:
        result["miss_probability"] = math.exp(log_miss_bound(graph.nodes, options.confidence))
    if stopped:
        result["stopped_by"] = stopped
    if options.all:
        result["cliques"] = [[names[node] for node in each] for each in listed if each]
        result["all_listed"] = listed == found and not stopped
        if listed != found:
            run.note(f"only {len(listed):,} cliques are listed; --max-cliques raises the cap")
    return result | {"search_seconds": round(seconds, 4)}


def plan_clique(plan: Plan, size: GraphSize) -> list[PlannedStep]:
    steps = [*plan_expand(plan, size), *plan_simple_graph(plan, size)]
    entries, light = 2 * size.edges, plan.light
    simple = size.csr_bytes(entries)
    scratch = 2 * simple
    if fits_search(plan, size.nodes, entries):
        pool = search_bytes(size.nodes, entries)
        return [*steps, planned(light, "clique", "peeling, then search", None, pool, scratch)]
    method = "search of the cores that can hold a larger clique, if they fit"
    # Beside the core numbers, the cores may be as large as the graph, and have triangles counted.
    counting = max(step.scratch_bytes for step in plan_triangles(plan, size, True, simple=True))
    scratch = simple + 3 * size.index_bytes * size.nodes + max(scratch, counting)
    search = planned(light, "clique", method, None, light.pool_bytes, scratch)
    return [*steps, *holding(simple, [*plan_core_numbers(plan, size), search])]


def largest_cliques(run: Run, simple: Mapped, options: CliqueOptions) -> Outcome:
    if fits_search(run.plan, simple.row_count, simple.entries):
        outcome = _search_whole(run, simple, options, simple.row_count)
        check_cliques(simple.whole().between, outcome.cliques)
    else:
        outcome = _search_parts(run, simple, options)
        check_cliques(simple.rows, outcome.cliques)
    return outcome


def _search_parts(run: Run, simple: Mapped, options: CliqueOptions) -> Outcome:
    """A clique of the top cores tells how much of the graph must be searched.

    That much may not fit, so a time limit is spent on the top cores first. Without one, a greedy
    clique must do: a larger one further down would cut their search short.
    """

    def search(part: Part, options: CliqueOptions, greedy_only: bool) -> Outcome:
        found = _search_whole(run, part.simple, options, simple.row_count, greedy_only)
        found = found._replace(cliques=list(map(part.in_whole_graph, found.cliques)))
        part.discard()
        return found

    cores = core_numbers(run, simple)
    spread = distribution_of(run, cores)
    top, outside = top_cores(run, simple, cores, spread)
    began = time.monotonic()
    first = search(top, options, greedy_only=options.time_limit is None)
    first, size = first._replace(upper=max(first.upper, outside)), len(first.cliques[0])
    if first.stopped and outside > size:
        run.note("only the top cores that fit in --memory were searched in the time")
    if first.stopped or (size == first.upper and not options.all):
        return first
    if options.time_limit is not None:
        left = options.time_limit - (time.monotonic() - began)
        options = replace(options, time_limit=max(left, _LEAST_SECONDS))
    try:
        part = holding_cliques(run, simple, cores, size + (not options.all))
        second = search(part, options, greedy_only=False)
    except KeyboardInterrupt:
        return first._replace(stopped="interrupt")
    better = second if len(second.cliques[0]) >= size else first
    return Outcome(better.cliques, min(first.upper, max(size, second.upper)), second.stopped)


def _search_whole(
    run: Run, simple: Mapped, options: CliqueOptions, graph_nodes: int, greedy_only: bool = False
) -> Outcome:
    """`simple` may be a part of a graph of `graph_nodes`."""
    if simple.row_count == 0:
        return Outcome([()], 0, None)
    with run.light_tasks():
        if not fits_search(run.plan, simple.row_count, simple.entries):
            needed = pool_for(search_bytes(simple.row_count, simple.entries))
            run.expect(needed, "searching the part that can hold a larger clique")
        with run.bar("peeling", simple.row_count, "nodes") as advance:
            peeling, stopped = peel(simple, advance), None
        upper = int(peeling.cores[peeling.order[-1]]) + 1
        with Incumbent(run, upper, options.time_limit) as incumbent:
            search_top_core(simple, peeling, incumbent)
            try:
                _search(run, simple, peeling, incumbent, options, graph_nodes, greedy_only)
            except OutOfTime:
                stopped = "time limit"
            except KeyboardInterrupt:
                stopped = "interrupt"
    return Outcome(sorted(incumbent.cliques), incumbent.upper, stopped)


def _search(
    run: Run,
    simple: Mapped,
    peeling: Peeling,
    incumbent: Incumbent,
    options: CliqueOptions,
    graph_nodes: int,
    greedy_only: bool,
) -> None:
    if incumbent.settled and not options.all:
        return
    incumbent.report()

    def promising() -> int:
        return count_in_core(peeling, incumbent.size - options.all)

    ranked = rank_nodes(run, simple, peeling, incumbent.size - options.all)
    later = ranked.lists(run, simple, incumbent.deadline, later_only=True)
    loaded = Loaded(ranked.nodes, later, capacity=incumbent.upper)
    colours = colour_greedily(run, later, incumbent)
    incumbent.cap(int(colours.open().max()) + 1)
    sweep(run, loaded, incumbent, partial(_greedy_step, later, colours), promising())
    incumbent.cap(int(colours.open()[: promising()].max(initial=-1)) + 1)
    if greedy_only:
        return
    if options.method == "rmc" and not incumbent.settled:
        neighbours = ranked.lists(run, simple, incumbent.deadline, later_only=False)
        search_randomly(run, loaded, neighbours, colours, peeling, incumbent, options, graph_nodes)
    if options.method == "exact" or options.all:
        # One beyond the cap tells whether the list is whole.
        incumbent.wanted = options.max_cliques + 1 if options.all else 1
        sweep(
            run, loaded, incumbent, partial(_exact_step, later, colours, options.all), promising()
        )
        incumbent.cap(incumbent.size)


def _greedy_step(later: Mapped, colours: SharedArray, problem: Subproblem) -> Step:
    return partial(greedy_roots, problem, *csr(later.whole()), colours.open())


def _exact_step(later: Mapped, colours: SharedArray, keep_ties: bool, problem: Subproblem) -> Step:
    return partial(search_roots, problem, *csr(later.whole()), colours.open(), keep_ties)


def check_cliques(rows: Callable[[int, int], RowBlock], cliques: list[Clique]) -> None:
    """Against the graph itself, with none of the search's code."""
    # Pairs that a clique shares with the one before it have been checked.
    for before, nodes in pairwise([(), *cliques]):
        members = np.array(nodes, index_dtype(max(nodes, default=0) + 1))
        for node in set(nodes).difference(before):
            row = rows(node, node + 1).indices
            found = row.searchsorted(members, side="right") - row.searchsorted(members)
            if found.sum() != len(nodes) - 1:
                raise RunError("the search gave nodes that are not a clique; this is a bug")
