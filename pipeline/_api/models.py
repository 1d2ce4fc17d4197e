"""Graphs from models."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from edgemill._api.graph import Graph
from edgemill._api.lazy import Lazy
from edgemill._formats.inputs import input_files
from edgemill.schemas.errors import UsageError
from edgemill.schemas.models.classic import Growth
from edgemill.schemas.models.model import Model
from edgemill.schemas.models.registry import MODELS

if TYPE_CHECKING:
    from edgemill._engine.run import Run
    from edgemill._model.graph_data import GraphData

GROWING = {name: kind for name, kind in MODELS.items() if issubclass(kind, Growth)}


def model_graph(name: str, parameters: Mapping[str, Any], nodes: Any = None) -> Graph:
    model = MODELS[name].of(parameters if nodes is None else {**parameters, "nodes": nodes})
    step = {"step": "generate", "model": name, **model.as_dict()}
    files = [file for location in model.inputs() for file in input_files(location)]
    return Graph(partial(_build, model), step, files=files, chosen=model.changed())


def _build(model: Model, run: "Run") -> "GraphData":
    from edgemill._generators.registry import build_model

    return build_model(run, model)


def growth_model(graph: Lazy) -> Growth:
    """The model whose events are to be written."""
    step = graph._step
    if step["step"] != "generate" or step["model"] not in GROWING:
        raise UsageError(
            f"events come straight from a growth model: generate one of {', '.join(GROWING)}"
        )
    return GROWING[step["model"]].picked_from(step)
