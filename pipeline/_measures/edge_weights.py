"""Whether a graph's values can serve as the weights that an option or a method needs."""

import numpy as np

from edgemill._model.graph_data import GraphData
from edgemill._model.ids import Ids
from edgemill.schemas.blocks import RowBlock
from edgemill.schemas.errors import InputError, UsageError


def has_times(graph: GraphData) -> bool:
    """Whether its values are times that the user has not picked as weights."""
    return bool(graph.value_time or graph.value_name == "time") and not graph.weights_chosen


def require_weights(graph: GraphData, flag: str) -> None:
    if graph.adjacency.rows.value_dtype is None:
        raise UsageError(f"{flag} needs weights, and the graph has none; read them with --weight")
    name = graph.value_name
    if has_times(graph):
        raise UsageError(
            f"{flag} needs weights, and the edges have times; "
            f"--weight {name} takes each {name} as a weight"
        )


def heaviest_in(block: RowBlock, ids: Ids, user: str) -> float:
    """The block's largest weight, having refused any that is negative or not finite."""
    if (largest := block.heaviest()) is not None:
        return largest
    start, indptr, indices, weights = block
    assert weights is not None
    entry = int(np.argmax((weights < 0) | ~np.isfinite(weights)))
    row = start + int(np.searchsorted(indptr, entry, side="right")) - 1
    raise InputError(
        f"the edge from {ids[row]!r} to {ids[int(indices[entry])]!r} has the weight "
        f"{weights[entry]}; {user} needs weights that are finite and not negative"
    )
