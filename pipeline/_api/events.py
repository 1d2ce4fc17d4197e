"""Watching a graph grow."""

from collections.abc import Iterator
from typing import Unpack, cast

from edgemill._api.models import GROWING
from edgemill._api.public import public
from edgemill.schemas.errors import UsageError
from edgemill.schemas.keywords import Count, EventKeywords
from edgemill.schemas.options.quantities import parse_count
from edgemill.schemas.options.records import refuse_unknown, suggestion
from edgemill.schemas.options.run import RunOptions
from edgemill.schemas.results import Events


@public(*GROWING.values(), RunOptions)
def events(
    model: str, nodes: Count, *, steps: Count = 100_000, **options: Unpack[EventKeywords]
) -> Iterator[Events]:
    """Grow a graph, and yield what is new at each step. A model takes only its own parameters.

    Args:
        model: One of barabasi-albert, dorogovtsev-mendes, forest-fire, leskovec and copying.
        steps: The number of nodes in a batch.
        directed: Give the edges a direction. Default: as in the model's own function.

    Returns:
        Batches of numpy arrays: the new `nodes`, and `src`, `dst` and `time` with an item for each
        new edge, in order of time; with `weights`, also `weight`. Together they are the graph of
        the model's own function.

    Example:
        >>> [len(new["nodes"]) for new in em.generate.events("forest-fire", 250, steps=100, p=0.3)]
        [100, 100, 50]
    """
    name = str(model).replace("_", "-")
    if name not in GROWING:
        raise UsageError(f"{model!r} is not a growth model; {suggestion(name, GROWING)}")
    if (count := parse_count(steps)) < 1:
        raise UsageError("steps must be at least 1")
    refuse_unknown(options, GROWING[name], RunOptions)
    record = GROWING[name].picked_from(options if nodes is None else {**options, "nodes": nodes})
    running = RunOptions.picked_from({"workers": 1, **options})
    from edgemill._generators.growth.events import batches
    from edgemill._generators.registry import history_of

    return cast(Iterator[Events], batches(history_of, record, count, running))
