"""What builds each model's graph and, for a growth model, its history."""

from collections.abc import Iterable
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._generators.finishing import finished, plan_finishing, refuse_weights
from edgemill._model.graph_data import GraphData
from edgemill._model.steps import PlannedStep, holding, planned
from edgemill.schemas.models.classic import (
    BarabasiAlbert,
    Copying,
    DorogovtsevMendes,
    ForestFire,
    Gnm,
    Gnp,
    Growth,
    Leskovec,
    Ring,
    WattsStrogatz,
)
from edgemill.schemas.models.communities import Planted, Sbm
from edgemill.schemas.models.model import Model
from edgemill.schemas.models.powerlaw import PowerLaw
from edgemill.schemas.models.rmat import Rmat

if TYPE_CHECKING:
    from edgemill._generators.growth.process import Period

# Each module has `build`, and a growth model's has `history`. One without `plan_model` makes each
# block on its own.
_MODULES: dict[type[Model], str] = {
    PowerLaw: "powerlaw.model",
    Rmat: "classic.rmat",
    Gnp: "classic.erdos_renyi",
    Gnm: "classic.erdos_renyi",
    Ring: "classic.small_world",
    WattsStrogatz: "classic.small_world",
    BarabasiAlbert: "growth.barabasi_albert",
    DorogovtsevMendes: "growth.dorogovtsev_mendes",
    ForestFire: "growth.forest_fire",
    Leskovec: "growth.leskovec",
    Copying: "growth.copying",
    Sbm: "communities.sbm",
    Planted: "communities.planted",
}


def _module(model: Model) -> ModuleType:
    """Importing them all would add a tenth to the time of a small job."""
    return import_module(f"edgemill._generators.{_MODULES[type(model)]}")


def plan_generate(plan: Plan, model: Model) -> list[PlannedStep]:
    refuse_weights(model)
    steps = [planned(plan, "generating", "independent blocks", 1)]
    if plan_model := getattr(_module(model), "plan_model", None):
        steps = plan_model(plan, model)
    return steps + holding(steps[-1].scratch_bytes, plan_finishing(plan, model))


def build_model(run: Run, model: Model) -> GraphData:
    refuse_weights(model)
    return finished(run, model, _module(model).build(run, model))


def history_of(run: Run, model: Growth) -> Iterable["Period"]:
    return _module(model).history(run, model)
