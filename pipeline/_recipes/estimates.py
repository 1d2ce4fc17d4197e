"""Rough sizes for `run --dry-run`, worked out without reading or making any edges."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from edgemill._api.explaining import plan_action, plan_step, with_files_in_memory
from edgemill._api.models import model_graph
from edgemill._engine.plan import Plan
from edgemill._formats.registry import output_format
from edgemill._model.steps import GraphSize, PlannedStep
from edgemill._recipes.parsing import Job, Step
from edgemill._recipes.steps import OUTPUTS, before_its_list, next_graph, place, written_format
from edgemill.schemas.errors import UsageError
from edgemill.schemas.locations import all_without_secrets

# In the table that each writes.
_NODE_BYTES = {
    "stats": 32,
    "pagerank": 16,
    "triangles": 8,
    "components": 8,
    "communities": 8,
    "distances": 16,
}


def estimate_steps(jobs: Sequence[Job], plan: Plan) -> Iterator[dict[str, Any]]:
    """One row for each step. Its figures are None where nothing tells the size."""
    written: dict[str, GraphSize | None] = {}
    for job in jobs:
        size: GraphSize | None = None
        for step in job.steps:
            size, work = _plan(plan, step, size, written)
            row = {"job": job.name, "step": step.action, "output": all_without_secrets(step.output)}
            if step.output:
                named = filter(None, (step.output, step.options.get("nodes_table")))
                written |= dict.fromkeys(map(place, named), size)
            if size is None:
                yield row | dict.fromkeys(("edges", "disk_bytes", "scratch_bytes", "memory_bytes"))
                continue
            memory = (with_files_in_memory(plan, each).memory_bytes for each in work)
            yield row | {
                "edges": size.edges,
                "disk_bytes": round(_output_bytes(step, size)),
                "scratch_bytes": max((each.scratch_bytes for each in work), default=0),
                "memory_bytes": max(memory, default=plan.overhead_bytes),
            }


def _plan(
    plan: Plan, step: Step, size: GraphSize | None, written: dict[str, GraphSize | None]
) -> tuple[GraphSize | None, list[PlannedStep]]:
    def opened(path: str, options: Mapping[str, Any]) -> tuple[GraphSize | None, list[PlannedStep]]:
        if place(path) in written:
            return written[place(path)], []
        return plan_step(plan, {**options, "step": "read", "path": path}, [])

    try:
        if step.action == "read":
            return opened(step.options["path"], step.options)
        if step.action == "generate":
            return plan_step(plan, step.options | {"step": "generate"}, [])
        given = [size, opened(step.options["by"], {})[0]] if step.action == "multiply" else [size]
    except UsageError:  # The recipe has been checked, so only the size is unknown.
        return None, []
    known = [each for each in given if each is not None]
    if len(known) < len(given):
        return None, []
    if step.action in OUTPUTS:
        return size, plan_action(plan, known[0], step.action, step.options | {"path": step.output})
    # Any graph serves to parse the step's options.
    stand_in, step = model_graph("copying", {}, 0), before_its_list(step, written)
    return plan_step(plan, next_graph(stand_in, step, lambda path, **_: stand_in)._step, known)


def _output_bytes(step: Step, size: GraphSize) -> float:
    if step.action not in OUTPUTS or size.edges == 0:
        return 0
    kind = written_format(step)
    if kind is None:
        return size.nodes * _NODE_BYTES[step.action]
    chosen = output_format(kind)
    outline = chosen.outline
    if outline.entry_bytes:
        twice = outline.transposes(True) if size.directed else outline.undirected == "twice"
        return size.edges * outline.entry_bytes * (2 if twice else 1)
    if chosen.streams or outline.markup_bytes:
        return size.edges * (2 * math.log10(size.nodes + 1) + (outline.markup_bytes or 2))
    keeps_form = outline.bicliques == "kept" and not step.options.get("expand")
    entries = (size.stored_entries if keeps_form else None) or size.edges
    # The bits of a gap between random neighbours; graphs with locality take fewer.
    bits = math.log2(max(2, size.nodes**2 / entries)) + 4
    return entries * bits / 8 * (2 if step.options.get("csc") else 1)
