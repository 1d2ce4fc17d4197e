"""The steps of a job, from the sizes of its inputs alone: `Graph.explain` and `--dry-run`."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, get_args

from edgemill._algebra.product import plan_product
from edgemill._api.lazy import Lazy
from edgemill._api.models import growth_model
from edgemill._compress.compress import plan_compress
from edgemill._engine.plan import Plan, make_plan
from edgemill._engine.resident import room_for_files
from edgemill._formats.planning import plan_both_directions, plan_read, plan_write
from edgemill._formats.targets import Target, choose_targets
from edgemill._generators.powerlaw.planning import plan_given_degrees
from edgemill._generators.registry import plan_generate
from edgemill._measures.communities import plan_communities
from edgemill._measures.components.labelling import plan_components
from edgemill._measures.pagerank import plan_pagerank
from edgemill._measures.same_edges import plan_verify
from edgemill._measures.stats import plan_stats
from edgemill._measures.triangles import plan_triangles
from edgemill._model.steps import GraphSize, PlannedStep, holding, in_plain_form, planned
from edgemill._search.bicliques import plan_bicliques
from edgemill._search.clique.search import plan_clique
from edgemill._search.closure import plan_closure
from edgemill._search.path import plan_path
from edgemill._search.selection import plan_select
from edgemill._search.single_source import plan_single_source
from edgemill._search.undirected import plan_to_undirected
from edgemill._transforms.column_counts import plan_column_counts
from edgemill._transforms.expand import plan_expand
from edgemill._transforms.ordering.relabel import plan_relabel
from edgemill._transforms.subgraph import plan_sample
from edgemill._transforms.transpose_matrix import plan_transpose
from edgemill.schemas.errors import UsageError
from edgemill.schemas.keywords import Action
from edgemill.schemas.models.classic import Growth
from edgemill.schemas.models.model import Model
from edgemill.schemas.models.powerlaw import PowerLaw
from edgemill.schemas.models.registry import MODELS
from edgemill.schemas.options.measure import MeasureOptions
from edgemill.schemas.options.quantities import parse_count
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.records import suggestion
from edgemill.schemas.options.run import RunOptions
from edgemill.schemas.options.select import SelectOptions
from edgemill.schemas.options.write import WriteOptions

Options = Mapping[str, Any]
Planned = tuple[GraphSize, list[PlannedStep]]


def explain(graph: Lazy, action: str, options: Options) -> dict[str, Any]:
    """`options` are the keywords of the method named `action`; those that bear on it are used."""
    running = RunOptions.picked_from(options)
    plan = make_plan(running.memory, running.workers)
    if action == "write" and _target(options).format.of_history:
        size, steps = _plan_history(plan, growth_model(graph))
    else:
        size, steps = _plan_graph(plan, graph)
    sizes = [size]
    # A report measures each of its graphs, and a comparison needs the other one made.
    for other in filter(None, (*options.get("others", ()), options.get("against"))):
        other_size, making = _plan_graph(plan, other)
        steps += holding(_kept(steps), making)
        sizes += [other_size] if action == "report" else []
    acting = chain(*(plan_action(plan, each, action, options) for each in sizes))
    steps += holding(_kept(steps), acting)
    steps = [with_files_in_memory(plan, each) for each in steps]
    return {
        "nodes": size.nodes,
        "edges": size.edges,
        "counted": size.counted,
        "steps": [
            {"step": each.name} | {k: v for k, v in each._asdict().items() if k != "name"}
            for each in steps
        ],
        "budget_bytes": plan.budget,
        "memory_bytes": max(each.memory_bytes for each in steps),
        "scratch_bytes": max(each.scratch_bytes for each in steps),
    }


def with_files_in_memory(plan: Plan, step: PlannedStep) -> PlannedStep:
    """Scratch files stay in memory only as far as the budget has room."""
    files = min(
        step.scratch_bytes, room_for_files(plan.light), max(0, plan.budget - step.memory_bytes)
    )
    return step._replace(memory_bytes=step.memory_bytes + round(files))


def _kept(steps: Sequence[PlannedStep]) -> int:
    """A step's result is at most the scratch that it ends with."""
    return steps[-1].scratch_bytes if steps else 0


def _plan_graph(plan: Plan, graph: Lazy) -> Planned:
    operands = {each: _plan_graph(plan, each) for each in graph._operands}
    size, steps = plan_step(plan, graph._step, [operands[each][0] for each in graph._operands])
    before = [own for _, own in operands.values()]
    return size, [*chain(*before), *holding(sum(map(_kept, before)), steps)]


def plan_step(plan: Plan, step: Options, given: Sequence[GraphSize]) -> Planned:
    """The size of the graph that one step of a recipe makes, and what it does for that."""
    name = step["step"]
    if name == "read":
        return plan_read(plan, step["path"], ReadOptions.picked_from(step))
    if name == "generate":
        return _plan_model(plan, MODELS[step["model"]].picked_from(step))
    if name not in _STAGES:
        raise UsageError(f"the size of a graph {name} is not known before it is read")
    return _STAGES[name](plan, step, *given)


def _plan_model(plan: Plan, model: Model) -> Planned:
    steps: list[PlannedStep] = []
    if isinstance(model, PowerLaw) and model.inputs():
        size, steps = plan_given_degrees(plan, model)
        model = replace(model, nodes=size.nodes or None, directed=size.directed)
    else:
        edges = round(model.expected_edges() or 0)
        size = GraphSize(model.nodes or 0, edges, bool(model.directed), counted=False)
    if isinstance(model, PowerLaw) and model.degrees_only:
        # As with direction, nothing is counted: the degrees are there already.
        size = replace(size, edges=0, directed=True)
    size = replace(size, weighted=model.weights is not None)
    return size, steps + holding(_kept(steps), plan_generate(plan, model))


def _plan_history(plan: Plan, model: Growth) -> Planned:
    """Events are written as they happen: nothing is saved or sorted."""
    size, (growing, *_) = _plan_model(plan, replace(model, weights=None, shuffle_ids=False))
    return size, [growing._replace(scratch_bytes=0)]


def _target(options: Options) -> Target:
    path = os.fspath(options.get("path") or "out.zarr")
    return choose_targets(path, WriteOptions.picked_from(options))[0]


def _plan_compress(plan: Plan, step: Options, size: GraphSize) -> Planned:
    # How much it shrinks is not known; at worst, not at all.
    compressed = replace(size, stored_entries=size.edges, weighted=False)
    return compressed, plan_expand(plan, size) + plan_compress(plan, size)


def _plan_transpose(plan: Plan, step: Options, size: GraphSize) -> Planned:
    return size, plan_transpose(plan, size) if size.directed else []


def _plan_sample(plan: Plan, step: Options, size: GraphSize) -> Planned:
    share = min(1, step["nodes"] / max(size.nodes, 1))
    nodes, edges = round(size.nodes * share), round(size.edges * share**2)
    id_bytes = max(8 * nodes, round(size.id_bytes * share))
    sampled = replace(
        in_plain_form(size), nodes=nodes, edges=edges, id_bytes=id_bytes, counted=False
    )
    return sampled, plan_expand(plan, size) + plan_sample(plan, size)


def _plan_select(plan: Plan, step: Options, size: GraphSize) -> Planned:
    # How much is cut is not known; at worst, nothing.
    plain, wanted = in_plain_form(size), SelectOptions.picked_from(step)
    kept = replace(plain, id_bytes=max(8 * size.nodes, size.id_bytes), counted=False)
    return kept, plan_expand(plan, size) + plan_select(plan, plain, wanted)


def _plan_to_undirected(plan: Plan, step: Options, size: GraphSize) -> Planned:
    if not size.directed:
        return size, []
    weighted = size.weighted or step.get("merge") == "count"
    folded = replace(in_plain_form(size), directed=False, weighted=weighted, counted=False)
    folded = replace(folded, by_hops=not size.has_distances)
    return folded, plan_expand(plan, size) + plan_to_undirected(plan, size)


def _plan_relabel(plan: Plan, step: Options, size: GraphSize) -> Planned:
    return replace(size, id_bytes=0), plan_relabel(plan, size, step["order"])


def _plan_multiply(plan: Plan, step: Options, left: GraphSize, right: GraphSize) -> Planned:
    steps: list[PlannedStep] = []
    for side, key in ((left, "transpose_a"), (right, "transpose_b")):
        turning = plan_transpose(plan, side) if step.get(key) and side.directed else []
        steps += holding(_kept(steps), turning + plan_both_directions(plan, side)[1])
    steps += holding(_kept(steps), plan_product(plan, left, right, bool(step.get("counts"))))
    return _product_size(plan, left, right), steps


def _plan_power(plan: Plan, step: Options, size: GraphSize) -> Planned:
    base, steps = plan_both_directions(plan, size)
    result = base
    # Once a power has stopped growing, further steps are like the last.
    for _ in range(step["steps"] - 1):
        if step.get("within"):
            # Shorter paths are kept by adding a loop at every node of the right side.
            result = replace(result, edges=result.edges + result.nodes)
        steps += plan_product(plan, base, result, bool(step.get("counts")))
        before, result = result, _product_size(plan, base, result)
        if result.edges <= before.edges:
            break
    return result, steps


def _product_size(plan: Plan, left: GraphSize, right: GraphSize) -> GraphSize:
    """As if every node had the mean degree; hubs make a real product larger."""
    first, second = (plan_both_directions(plan, each)[0] for each in (left, right))
    nodes = max(left.nodes, right.nodes)
    edges = min(first.edges * second.edges // max(nodes, 1), nodes**2)
    return GraphSize(nodes, edges, True, id_bytes=max(left.id_bytes, right.id_bytes), counted=False)


_STAGES: dict[str, Callable[..., Planned]] = {
    "compress": _plan_compress,
    "transpose": _plan_transpose,
    "sample": _plan_sample,
    "select": _plan_select,
    "to_undirected": _plan_to_undirected,
    "relabel": _plan_relabel,
    "multiply": _plan_multiply,
    "power": _plan_power,
    "closure": lambda plan, step, size: plan_closure(plan, size),
}

# The job that takes each measure of `draw --color-by`, with its options.
_DRAWN_BY: dict[str, tuple[str, Options]] = {
    "degree": ("stats", {"measures": "degrees"}),
    "core": ("stats", {"measures": "cores"}),
    "triangles": ("triangles", {"output": True}),
    "pagerank": ("pagerank", {}),
    "community": ("communities", {}),
    "component": ("components", {}),
}


def plan_action(plan: Plan, size: GraphSize, action: str, options: Options) -> list[PlannedStep]:
    """The steps of the `Graph` method of this name."""
    plain, expanding = in_plain_form(size), plan_expand(plan, size)
    match action:
        case "write":
            return plan_write(
                plan, size, _target(options).format, WriteOptions.picked_from(options)
            )
        case "info":
            return [*expanding, planned(plan, "counting", "unless a store has the counts", 1)]
        case "verify":
            checking = planned(plan, "checking", "every file of a store", 1)
            counting = [*expanding, *plan_column_counts(plan, size)]
            return [
                checking,
                *counting,
                *(plan_verify(plan, size) if options.get("against") else []),
            ]
        case "neighbors":
            scans = bool(options.get("incoming")) or not size.directed
            method = "a scan, unless the transpose is stored" if scans else "the row's blocks"
            return [planned(plan, "searching", method, int(scans))]
        case "largest_bicliques":
            return plan_bicliques(plan, size)
        case "triangles":
            return plan_triangles(plan, size, per_node=options.get("output") is not None)
        case "pagerank":
            return plan_pagerank(plan, size, bool(options.get("weighted")))
        case "components":
            return expanding + plan_components(plan, plain, bool(options.get("strong")))
        case "distances":
            weighted = size.has_distances and not options.get("ignore_weights")
            return expanding + plan_single_source(plan, plain, weighted)
        case "communities":
            return plan_communities(plan, size, bool(options.get("ignore_weights")))
        case "stats" | "report":
            return plan_stats(plan, size, MeasureOptions.picked_from(options))
        case "fit":
            return plan_stats(plan, size, MeasureOptions(measures=("degrees", "clustering")))
        case "clique":
            return plan_clique(plan, size)
        case "path":
            return expanding + plan_path(
                plan, plain, size.has_distances and not options.get("ignore_weights")
            )
        case "draw":
            hops = parse_count(options.get("hops") or 1) if options.get("around") else 0
            route = plan_path(plan, plain, size.has_distances) if options.get("path") else []
            steps = [*expanding, *route, planned(plan, "gathering edges", "scans", hops + 1)]
            for name in dict.fromkeys(filter(None, map(options.get, ("color_by", "size_by")))):
                steps += plan_action(plan, size, *_DRAWN_BY.get(name, _DRAWN_BY["degree"]))
            return steps
    raise UsageError(f"cannot explain {action!r}; {suggestion(action, get_args(Action))}")
