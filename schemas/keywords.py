"""What Python callers may pass for each option, as `Unpack[...]` shows it to type checkers.

Only the types stand here. Defaults and help stand in the records of `options` and `models`, and
tests/api/test_keywords.py keeps the two in step.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Required, TypedDict

PathLike = str | os.PathLike[str]
Count = int | float | str  # 1000, 2.5e8 or "250M"
Size = int | float | str  # Bytes, or "4GB"
Column = str | int  # A name, or a position from 1
NodeId = int | str
NodeMeasures = (
    str | Sequence[str] | Mapping[str, Mapping[str, Any] | None]
)  # Names, or their options
Action = Literal[
    "write",
    "info",
    "verify",
    "neighbors",
    "largest_bicliques",
    "triangles",
    "pagerank",
    "communities",
    "components",
    "distances",
    "stats",
    "report",
    "fit",
    "clique",
    "path",
    "draw",
]
FittedModel = Literal[
    "gnm", "barabasi-albert", "watts-strogatz", "powerlaw", "forest-fire", "leskovec"
]


class RunKeywords(TypedDict, total=False):
    memory: Size | None
    workers: Count | None
    scheduler: Any | None  # Text, a path, or a `distributed` client or cluster.
    tmp: PathLike | None
    storage_options: Mapping[str, Any] | str | None
    quiet: bool


class ScipyKeywords(TypedDict, total=False):
    directed: bool | None
    weight: Column | None
    merge: Literal["sum", "min", "max", "first", "last", "mean", "count"] | None
    drop_zeros: bool
    bipartite: bool


class NetworkxKeywords(ScipyKeywords, total=False):
    ids: Literal["integer", "text"] | None


class ArrowKeywords(NetworkxKeywords, total=False):
    src: Column | None
    dst: Column | None
    skip_bad_rows: bool
    nodes_file: PathLike | None


class ReadKeywords(ArrowKeywords, total=False):
    format: str | None
    member: str | None
    header: bool | None
    delimiter: str | None
    quote: Literal["double", "backslash", "none"] | None
    comment: str | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    id_attribute: str | None
    array_layout: Literal["rows", "columns", "matrix"] | None
    dtype: str | None


class WriteKeywords(RunKeywords, total=False):
    to: str | None
    overwrite: bool
    csc: bool
    expand: bool
    both_directions: bool
    nodes_table: PathLike | None
    parquet_compat: bool
    for_spreadsheet: bool
    shuffle_edges: bool
    shuffle_seed: Count
    delimiter: str | None
    no_comments: bool
    dtype: str | None


class CompressKeywords(TypedDict, total=False):
    effort: Literal["fast", "default", "best"]
    minimise: Literal["entries", "bytes"]
    seed: Count
    signatures: Count
    shingle: Count
    min_cluster: Count
    min_size: Count | None
    size_step: Count | None
    final_size: Count | None
    threshold: Count | None
    passes: Count | None


class ProductKeywords(TypedDict, total=False):
    form: Literal["matrix", "bicliques"] | None
    min_biclique: Count
    counts: bool


class MultiplyKeywords(ProductKeywords, total=False):
    transpose_a: bool
    transpose_b: bool


class WalkKeywords(ProductKeywords, total=False):
    within: bool


class SampleKeywords(TypedDict, total=False):
    seed: Count


class SelectKeywords(TypedDict, total=False):
    nodes: PathLike | Iterable[NodeId] | None
    min_weight: float | None
    no_self_loops: bool
    around: NodeId | None
    hops: Count | None
    core: Count | None
    largest_component: Literal["weak", "strong"] | None


class UndirectedKeywords(TypedDict, total=False):
    merge: Literal["sum", "min", "max", "first", "last", "mean", "count"] | None


class ComponentKeywords(RunKeywords, total=False):
    strong: bool


class PageRankKeywords(RunKeywords, total=False):
    damping: float
    weighted: bool
    personalize: NodeId | PathLike | Iterable[NodeId] | Mapping[NodeId, float] | None
    tolerance: float | None
    max_iterations: Count
    top: Count


class BicliqueKeywords(RunKeywords, total=False):
    top: Count


class RelabelKeywords(TypedDict, total=False):
    order: Literal["id", "degree", "bfs", "locality", "random"]
    seed: Count
    mapping: PathLike | None


class CommunityKeywords(RunKeywords, total=False):
    resolution: float
    seed: Count
    ignore_weights: bool


class MeasureKeywords(RunKeywords, total=False):
    measures: str | Iterable[str] | None
    exact: bool
    component: Literal["strong", "weak"]
    seed: Count
    overwrite: bool


class ReportKeywords(MeasureKeywords, total=False):
    plots: PathLike | None
    plot_format: Literal["png", "svg"]


class FitKeywords(RunKeywords, total=False):
    nodes: Count | None
    seed: Count


class CliqueKeywords(RunKeywords, total=False):
    method: Literal["exact", "rmc"]
    time_limit: float | None
    all: bool
    max_cliques: Count
    confidence: float
    seed: Count


class PathKeywords(RunKeywords, total=False):
    ignore_weights: bool


class DrawKeywords(RunKeywords, total=False):
    around: NodeId | None
    hops: Count | None
    clique: bool
    biclique: Count | None
    positions: PathLike | None
    background: PathLike | None
    extent: str | Sequence[float] | None
    labels: bool | None
    color_by: (
        Literal[
            "degree",
            "in-degree",
            "out-degree",
            "pagerank",
            "core",
            "triangles",
            "community",
            "component",
        ]
        | None
    )
    size_by: Literal["degree", "in-degree", "out-degree", "pagerank", "core", "triangles"] | None
    seed: Count
    overwrite: bool


class ExploreKeywords(RunKeywords, total=False):
    browser: bool
    port: Count | None


class ModelKeywords(TypedDict, total=False):
    directed: bool
    seed: Count
    weights: str | None
    shuffle_ids: bool


class PowerLawKeywords(TypedDict, total=False):
    directed: bool | None
    seed: Count
    tau: float
    in_tau: float | None
    degree_correlation: float | None
    method: Literal["capped", "direct", "cumulative", "r3mat"]
    edges: Count | None
    max_degree: Count | None
    a: float | None
    b: float | None
    c: float | None
    d: float | None
    degrees: PathLike | None
    degrees_of: PathLike | None
    wiring: Literal["random", "exact"]
    shuffle_ids: bool
    degrees_only: bool
    weights: str | None


class RmatKeywords(ModelKeywords, total=False):
    scale: Count | None
    edges: Count | None
    a: float
    b: float
    c: float
    d: float | None


class GnpKeywords(ModelKeywords, total=False):
    p: Required[float]


class GnmKeywords(ModelKeywords, total=False):
    edges: Required[Count]


class RingKeywords(ModelKeywords, total=False):
    neighbors: Count


class WattsStrogatzKeywords(RingKeywords, total=False):
    p: float


class GrowthKeywords(ModelKeywords, total=False):
    with_time: bool


class BarabasiAlbertKeywords(GrowthKeywords, total=False):
    attach: Count
    initial: Count | None


class ForestFireKeywords(GrowthKeywords, total=False):
    p: float
    backward: float | None


class LeskovecKeywords(GrowthKeywords, total=False):
    arrival: float
    lifetime: float
    alpha: float
    beta: float
    closure: float
    max_degree: Count


class CopyingKeywords(GrowthKeywords, total=False):
    links: Count
    copy: float
    site: Count


class SbmKeywords(ModelKeywords, total=False):
    sizes: str | Iterable[Count] | None
    communities: Count | None
    matrix: str | Iterable[Iterable[float]] | None
    inside: float | None
    outside: float | None


class PlantedKeywords(ModelKeywords, total=False):
    mixing: float
    degree: float
    max_degree: Count | None
    tau: float
    community_tau: float
    min_community: Count | None
    max_community: Count | None


class EventKeywords(
    BarabasiAlbertKeywords, ForestFireKeywords, LeskovecKeywords, CopyingKeywords, RunKeywords
):
    pass
