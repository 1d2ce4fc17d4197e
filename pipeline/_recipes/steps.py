"""What each step of a recipe does, in terms of the Python API, and checking them all beforehand."""

import os
from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from typing import Any

from edgemill._api.graph import Graph
from edgemill._api.models import growth_model, model_graph
from edgemill._api.reading import read
from edgemill._formats.targets import Target, choose_targets, values_target
from edgemill._recipes.parsing import Job, Step, within
from edgemill.schemas.errors import UsageError
from edgemill.schemas.locations import as_local, is_url
from edgemill.schemas.models.registry import MODELS
from edgemill.schemas.options.algebra import PageRankOptions
from edgemill.schemas.options.measure import MeasureOptions, SampleOptions
from edgemill.schemas.options.order import CommunityOptions
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.records import Record, refuse_unknown, suggestion
from edgemill.schemas.options.search import ComponentOptions, PathOptions
from edgemill.schemas.options.write import WriteOptions

SOURCES = ("generate", "read")
CHANGES = (
    "compress",
    "square",
    "power",
    "multiply",
    "closure",
    "transpose",
    "sample",
    "select",
    "to_undirected",
    "relabel",
)
# Each is the `Graph` method of that name; the record holds its options.
OUTPUTS: dict[str, type[Record]] = {
    "write": WriteOptions,
    "stats": MeasureOptions,
    "triangles": Record,
    "pagerank": PageRankOptions,
    "components": ComponentOptions,
    "communities": CommunityOptions,
    "distances": PathOptions,
}

Opener = Callable[..., Graph]


def next_graph(graph: Graph | None, step: Step, open_graph: Opener = read) -> Graph:
    """The graph after a step that is not an output."""
    storage = {"storage_options": step.storage_options}
    if step.action == "generate":
        model = _text(step, "model")
        if model not in MODELS:
            raise UsageError(f"unknown model {model!r}; {suggestion(model, MODELS)}")
        return model_graph(model, step.without("model"))
    if step.action == "read":
        return open_graph(_text(step, "path"), **step.without("path"), **storage)
    assert graph is not None
    if step.action == "multiply":
        return graph.multiply(open_graph(_text(step, "by"), **storage), **step.without("by"))
    if step.action == "power":
        return graph.power(_required(step, "steps"), **step.without("steps"))
    if step.action == "sample":
        SampleOptions.of(step.options)
    if step.action in ("closure", "transpose") and step.options:
        raise UsageError(f"{step.action} takes no options")
    return getattr(graph, step.action)(**step.options)


def before_its_list(step: Step, made: Container[str]) -> Step:
    """For checking and planning, when an earlier step has yet to write the list of nodes."""
    nodes = step.options.get("nodes")
    waits = step.action == "select" and isinstance(nodes, str) and place(nodes) in made
    return replace(step, options=step.options | {"nodes": []}) if waits else step


def make_output(graph: Graph, step: Step, **options: Any) -> dict[str, Any]:
    if step.action == "write":
        return dict(graph.write(_text(step, "output"), **step.without("output"), **options))
    if step.action == "distances":
        return dict(graph.distances(step.options["from"], **step.without("from"), **options))
    return getattr(graph, step.action)(**step.options, **options)


def written_format(step: Step) -> str | None:
    return _target(step).format.name if step.action == "write" else None


def _target(step: Step) -> Target:
    return choose_targets(_text(step, "output"), WriteOptions.of(step.without("output")))[0]


def outputs_of(step: Step, graph: Graph) -> list[str]:
    return [*written_files(step), *(graph._mappings().values() if step.action == "write" else ())]


def written_files(step: Step) -> list[str]:
    """Without the mappings that earlier steps have asked for."""
    named = [step.options[key] for key in ("output", "nodes_table") if key in step.options]
    return [*_target(step).locations, *named[1:]] if step.action == "write" else named


def place(location: str) -> str:
    """Equal for two spellings of one output."""
    location = as_local(location)
    return location.rstrip("/") if is_url(location) else os.path.realpath(location)


def check_jobs(jobs: Sequence[Job]) -> None:
    """Raise for all that can be known to fail without running anything."""
    made: dict[str, str] = {}

    def open_graph(path: str, storage_options: Any = None, **options: Any) -> Graph:
        ReadOptions.of(options)
        # An earlier step's output does not exist yet; any graph serves for checking what follows.
        graph = model_graph("copying", {}, 0) if place(path) in made else read(path, **options)
        if not graph._repeatable:
            raise UsageError("a recipe cannot read from a pipe")
        return graph

    for job in jobs:
        graph = None
        for number, step in enumerate(job.steps, start=1):
            with within(f"{job.name}: step {number} ({step.action})"):
                known = (*SOURCES, *CHANGES, *OUTPUTS)
                if step.action not in known:
                    raise UsageError(f"unknown step; {suggestion(step.action, known)}")
                if (step.action in SOURCES) != (number == 1):
                    raise UsageError("a job starts with generate or read, and has only one of them")
                if step.action in OUTPUTS:
                    assert graph is not None
                    _check_output(step, graph, job, made)
                    if written_format(step) == "zarr":
                        graph = open_graph(step.options["output"])  # As the job itself goes on.
                elif number == len(job.steps):
                    raise UsageError(f"a job must end with one of {', '.join(OUTPUTS)}")
                else:
                    graph = next_graph(graph, before_its_list(step, made), open_graph)


def _check_output(step: Step, graph: Graph, job: Job, made: dict[str, str]) -> None:
    record, output = OUTPUTS[step.action], _text(step, "output")
    if "overwrite" in step.options:
        raise UsageError("a recipe replaces its own outdated outputs; for others, pass --overwrite")
    given = step.without("output")
    if step.action == "distances":
        _required(step, "from")
        del given["from"]
    refuse_unknown(given, record)
    record.of(given)
    if written_format(step) == "events":
        growth_model(graph)
    if output == "-":
        raise UsageError("a recipe cannot write to standard output")
    if step.action not in ("write", "stats"):
        values_target(output)
    for location in outputs_of(step, graph):
        if place(location) in made:
            raise UsageError(
                f"{made[place(location)]} writes {location} too; "
                "put each swept name in the output, as in out-{seed}.zarr"
            )
        made[place(location)] = job.name
    # A set of files can be read by its stem.
    made.setdefault(place(output), job.name)


def _required(step: Step, key: str) -> Any:
    if key not in step.options:
        close = [name for name in step.options if suggestion(name, [key]).startswith("did")]
        hint = f", not {close[0]!r}" if close else ""
        raise UsageError(f"this step needs the key {key!r}{hint}")
    return step.options[key]


def _text(step: Step, key: str) -> str:
    if not isinstance(value := _required(step, key), str) or not value:
        raise UsageError(f"{key} must be text, not {value!r}")
    return value
