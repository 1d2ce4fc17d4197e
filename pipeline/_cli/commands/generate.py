"""`generate MODEL`: one command for each parameter record."""

from functools import partial

from edgemill._api.models import model_graph
from edgemill._cli.app import Group, Job, Output, app, command, keywords
from edgemill.schemas.models.model import Model
from edgemill.schemas.models.registry import MODELS
from edgemill.schemas.options.run import RunOptions
from edgemill.schemas.options.write import WriteOptions

_EXAMPLES = {
    "powerlaw": "--nodes 10k --tau 2.3 -o skewed.parquet",
    "rmat": "--nodes 1024 --edges 10k --directed -o rmat.parquet",
    "gnp": "--nodes 10k --p 0.001 -o random.csv",
    "gnm": "--nodes 10k --edges 50k --seed 1 -o random.parquet",
    "ring": "--nodes 10k --neighbors 3 -o ring.mtx",
    "watts-strogatz": "--nodes 10k --p 0.05 -o small-world.zarr",
    "barabasi-albert": "--nodes 10k --attach 3 -o hubs.parquet",
    "dorogovtsev-mendes": "--nodes 10k -o planar.graphml",
    "forest-fire": "--nodes 10k --p 0.35 -o citations.zarr",
    "leskovec": "--nodes 10k --with-time -o social.parquet",
    "copying": "--nodes 10k --links 8 -o pages.zarr",
    "sbm": "--nodes 10k --communities 20 --inside 12 --outside 3 -o blocks.el",
    "planted": "--nodes 10k --mixing 0.3 -o planted.parquet --nodes-table truth.csv",
}

models = Group("Generate a graph from a model.", f"generate powerlaw {_EXAMPLES['powerlaw']}")
app.members["generate"] = models


def _register(name: str, record: type[Model]) -> None:
    def generate(model: Model, output: Output, write: WriteOptions, run: RunOptions) -> Job:
        return partial(model_graph(name, keywords(model)).write, output, **keywords(write, run))

    generate.__annotations__["model"] = record
    generate.__doc__ = record.__doc__
    command(name, example=f"generate {name} {_EXAMPLES[name]}", parent=models)(generate)


for _name, _record in MODELS.items():
    _register(_name, _record)
