"""Power-law graphs: first a degree array, then edges wired to it."""

import numpy as np
from numpy.random import Generator

from edgemill._engine.cutting import cut_evenly
from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._generators.powerlaw import degree_arrays
from edgemill._generators.powerlaw.degree_runs import DegreeRuns, obstacle, receivable, repaired
from edgemill._generators.powerlaw.directed_wiring import NoEdges, wire_directed
from edgemill._generators.powerlaw.exact_wiring import note_bytes, wire_exactly
from edgemill._generators.powerlaw.given_degrees import given_degrees, listed_bytes
from edgemill._generators.powerlaw.labels import (
    DegreeColumn,
    Labels,
    ShuffledLabels,
    Wiring,
    wired_matrix,
)
from edgemill._generators.powerlaw.pairing import Pairing, correlated
from edgemill._generators.powerlaw.r3mat import r3mat
from edgemill._generators.powerlaw.undirected_wiring import wire_undirected
from edgemill._model.graph_data import Adjacency, GraphData
from edgemill._model.ids import RangeIds
from edgemill._model.steps import PlannedStep, planned
from edgemill.schemas.errors import InputError, UsageError
from edgemill.schemas.formats.store_layout import DEGREE
from edgemill.schemas.models.powerlaw import (
    REAL_TAU,
    USUAL_CORRELATION,
    PowerLaw,
    largest_degree_by_formula,
)

# What a store calls the array where the graph's own degrees only scatter around it.
ASKED_DEGREE = "asked_degree"
_MOST_EDGES = 2**52
_NOTABLE_SHARE = 0.01
_NOTABLE_GAP = 0.1  # Between two correlations.
# With many edges, the largest degree is at least this many times the mean.
_HEADROOM = 4


def build(run: Run, model: PowerLaw) -> GraphData:
    random = np.random.default_rng(model.seed)
    if model.inputs():
        runs, labels, ids, directed, incoming = given_degrees(run, model)
    else:
        runs, directed, incoming = _drawn(run, model, random), bool(model.directed), None
        labels, ids = Labels(runs.nodes), RangeIds(0, runs.nodes)
    if model.shuffle_ids:
        labels = ShuffledLabels(runs.nodes, model.seed)
    asked = runs.total if directed else runs.total // 2
    if not directed and (model.wiring == "exact" or not model.degrees_only):
        runs = _graphical(run, model, runs)
    arrays, largest = {DEGREE: DegreeColumn(runs, labels)}, runs.largest
    wiring: Wiring
    if model.degrees_only or runs.total == 0:
        wiring = NoEdges(runs.nodes)
    elif directed:
        incoming = incoming or _in_degrees(run, model, random, runs)
        # Labels that rename the targets sort them anyway.
        wiring = wire_directed(runs, *incoming, model.seed, random, type(labels) is Labels)
    elif model.wiring == "exact":
        if model.shuffle_ids:
            run.expect(note_bytes(runs.nodes), "--wiring exact with --shuffle-ids")
        wiring = wire_exactly(run, runs)
    else:
        wiring, largest, lost = wire_undirected(runs, model.seed, random, bool(model.inputs()))
        if lost > _NOTABLE_SHARE:
            run.note(
                f"random wiring leaves out about {lost:.0%} of the edges of so dense a graph; "
                "--wiring exact makes them all"
            )
        arrays = {ASKED_DEGREE: arrays[DEGREE]}
    return GraphData(
        Adjacency(wired_matrix(wiring, labels, run.plan.block_entries)),
        ids,
        directed,
        details={"asked_edges": asked, "largest_degree": largest},
        arrays=arrays,
        arrays_only=model.degrees_only,
    )


def plan_model(plan: Plan, model: PowerLaw) -> list[PlannedStep]:
    """Degrees from a file are planned as if unordered, and only if the model gives their count."""
    nodes, exact = model.nodes or 0, model.wiring == "exact" and not model.degrees_only
    notes = note_bytes(nodes) * exact
    paired = model.degrees_of is not None and bool(model.directed)
    if model.inputs() and (paired or not model.shuffle_ids):
        pool = listed_bytes(model, nodes, not model.shuffle_ids, paired)
        return [
            planned(plan, "generating", "with a rank for each node", 1, pool, 16 * nodes + pool)
        ]
    method = "Havel–Hakimi, then independent blocks" if exact else "independent blocks"
    return [planned(plan, "generating", method, 1, notes * model.shuffle_ids, notes)]


def _drawn(run: Run, model: PowerLaw, random: Generator) -> DegreeRuns:
    nodes, edges, tau = model.nodes, model.expected_edges(), model.tau
    assert nodes is not None and edges is not None
    _note_unreal(run, tau)
    if edges > _MOST_EDGES:
        raise UsageError(f"about {edges:.3g} edges are more than a disk holds; ask for fewer")
    # Refuses what is too large to plan.
    cut_evenly(nodes, 0 if model.degrees_only else edges, run.plan.block_entries)
    allowed = nodes - 1 if model.max_degree is None else min(nodes - 1, model.max_degree)
    if allowed < 1:
        return DegreeRuns.of([0], [nodes])
    if model.method == "direct":
        return degree_arrays.direct(random, nodes, tau, allowed)
    if model.method == "cumulative":
        return degree_arrays.cumulative(random, nodes, tau, allowed)
    if model.method == "capped":
        return _capped(run, model, random, nodes, edges, allowed)
    total = edges if model.directed else 2 * edges
    if total > nodes * allowed:
        run.note(f"--max-degree {allowed:,} leaves no room for the usual {edges:,} edges")
    _note_isolated(run, nodes, edges, total)
    total = min(total, nodes * allowed)
    return r3mat(random, nodes, total, allowed, model.quadrants(), bool(model.directed))


def _capped(
    run: Run, model: PowerLaw, random: Generator, nodes: int, edges: int, largest: int
) -> DegreeRuns:
    total = edges if model.directed else 2 * edges
    if model.max_degree is None:
        largest = min(largest, _usual_largest(nodes, model.tau, total))
    if total > nodes * largest:
        run.note(f"--max-degree {largest:,} leaves no room for the usual {edges:,} edges")
        return degree_arrays.capped(random, nodes, model.tau, largest, None, 1)
    _note_isolated(run, nodes, edges, total)
    least = 0 if model.directed or total < nodes else 1
    return degree_arrays.capped(random, nodes, model.tau, largest, total, least)


def _usual_largest(nodes: int, tau: float, total: int) -> int:
    return max(largest_degree_by_formula(nodes, tau), _HEADROOM * total // nodes)


def _note_unreal(run: Run, tau: float) -> None:
    if not REAL_TAU[0] <= tau <= REAL_TAU[1]:
        run.note("real networks have tau from {} to {}; {:g} is outside".format(*REAL_TAU, tau))


def _note_isolated(run: Run, nodes: int, edges: int, total: int) -> None:
    if total < nodes:
        run.note(f"with only {edges:,} edges, some of the {nodes:,} nodes stay isolated")


def _in_degrees(
    run: Run, model: PowerLaw, random: Generator, outgoing: DegreeRuns
) -> tuple[DegreeRuns, Pairing]:
    """An array with the out-degrees' sum, and which node has which of them."""
    runs, nodes, total = outgoing, outgoing.nodes, outgoing.total
    if model.in_tau is not None:
        if model.in_tau != model.tau:
            _note_unreal(run, model.in_tau)
        sources = int(outgoing.counts[outgoing.degrees > 0].sum())
        largest = max(1, min(sources, nodes - 1, _usual_largest(nodes, model.in_tau, total)))
        least = int(total >= nodes)
        runs = degree_arrays.capped(random, nodes, model.in_tau, largest, total, least, "--in-tau")
    runs = _receivable(run, degree_arrays.without_zeros(runs), outgoing)
    wanted = USUAL_CORRELATION if model.degree_correlation is None else model.degree_correlation
    pairing, reached = correlated(random, model.seed, outgoing, runs, wanted)
    if model.degree_correlation is not None and abs(reached - wanted) > _NOTABLE_GAP:
        run.note(f"these in- and out-degrees can correlate at {reached:.2f}, not at {wanted:g}")
    return runs, pairing


def _receivable(run: Run, incoming: DegreeRuns, outgoing: DegreeRuns) -> DegreeRuns:
    better = receivable(incoming, outgoing)
    lost = incoming.sums_before(incoming.firsts) - better.sums_before(incoming.firsts)
    if (share := lost.max() / incoming.total) > _NOTABLE_SHARE:
        run.note(
            "no simple graph has such uneven in-degrees beside these out-degrees; repaired: "
            f"{share:.0%} of the edges go to nodes of lower in-degree"
        )
    return better


def _graphical(run: Run, model: PowerLaw, runs: DegreeRuns) -> DegreeRuns:
    reason = obstacle(runs) or (runs.total % 2 and f"they sum to {runs.total:,}, which is odd")
    if not reason:
        return runs
    if model.inputs() and model.wiring == "exact":
        raise InputError(f"{model.inputs()[0]}: no simple graph has these degrees: {reason}")
    better = repaired(runs)
    run.note(f"no simple graph has these degrees ({reason}); repaired: {_change(runs, better)}")
    return better


def _change(before: DegreeRuns, after: DegreeRuns) -> str:
    lost = before.total - after.total
    return (
        f"the sum of the degrees falls by {lost:,} ({lost / before.total:.2%}), "
        f"and the largest is {after.largest:,}"
    )
