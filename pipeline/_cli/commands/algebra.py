"""Commands for matrix algebra."""

from functools import partial
from typing import Annotated

import typer

import edgemill as em
from edgemill._cli.app import Input, Job, Output, Result, command, keywords
from edgemill._cli.printing import print_result, print_table
from edgemill.schemas.options.algebra import MultiplyOptions, PageRankOptions, WalkOptions
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.run import RunOptions
from edgemill.schemas.options.write import WriteOptions

NodeTable = Annotated[
    str | None,
    typer.Option(
        "--output", "-o", metavar="OUT", help="Write every node's value: .parquet, .csv or .tsv."
    ),
]
Overwrite = Annotated[
    bool,
    typer.Option("--overwrite", help="Replace an existing output once the new one is complete."),
]


@command(example="square web.zarr -o two-hop.parquet --counts")
def square(
    source: Input,
    *,
    output: Output,
    options: WalkOptions,
    read: ReadOptions,
    write: WriteOptions,
    run: RunOptions,
) -> Job:
    """Write A·A: an edge wherever a path of two steps leads."""
    product = em.read(source, **keywords(read)).square(**keywords(options))
    return partial(product.write, output, **keywords(write, run))


@command(example="power web.zarr 3 --within -o three-hops.zarr")
def power(
    source: Input,
    steps: Annotated[int, typer.Argument(metavar="K", help="The length of the paths.")],
    *,
    output: Output,
    options: WalkOptions,
    read: ReadOptions,
    write: WriteOptions,
    run: RunOptions,
) -> Job:
    """Write an edge wherever a path of K steps leads."""
    product = em.read(source, **keywords(read)).power(steps, **keywords(options))
    return partial(product.write, output, **keywords(write, run))


@command(example="multiply web.zarr web.zarr --transpose-a -o co-cited.parquet")
def multiply(
    left: Annotated[str, typer.Argument(metavar="A", help="The graph of the first step.")],
    right: Annotated[str, typer.Argument(metavar="B", help="The graph of the second step.")],
    *,
    output: Output,
    options: MultiplyOptions,
    read: ReadOptions,
    write: WriteOptions,
    run: RunOptions,
) -> Job:
    """Write A·B: an edge wherever a step in A and then one in B lead. Nodes are matched by id."""
    first = em.read(left, **keywords(read))
    second = first if right == left else em.read(right, **keywords(read))
    return partial(
        first.multiply(second, **keywords(options)).write, output, **keywords(write, run)
    )


@command(example="triangles web.zarr -o triangles.parquet")
def triangles(
    source: Input,
    *,
    output: NodeTable = None,
    overwrite: Overwrite = False,
    read: ReadOptions,
    run: RunOptions,
) -> Job:
    """Count the triangles, ignoring direction and self-loops."""
    return partial(
        em.read(source, **keywords(read)).triangles, output, overwrite=overwrite, **keywords(run)
    )


def _print_ranks(result: Result) -> None:
    print_result({key: value for key, value in result.items() if key != "top"})
    if result["top"]:
        print()
        print_table(["id", "pagerank"], [[str(n["id"]), n["pagerank"]] for n in result["top"]])


@command(example="pagerank web.zarr --top 5 -o ranks.parquet", show=_print_ranks)
def pagerank(
    source: Input,
    *,
    output: NodeTable = None,
    overwrite: Overwrite = False,
    options: PageRankOptions,
    read: ReadOptions,
    run: RunOptions,
) -> Job:
    """Rank the nodes by PageRank, and list the highest."""
    graph = em.read(source, **keywords(read))
    return partial(graph.pagerank, output, overwrite=overwrite, **keywords(options, run))
