"""What `Graph` stands on: a recipe, and the ways to run it."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from edgemill._api.urls import StorageOptions, UrlInput
from edgemill._engine.cache import Cached
from edgemill._engine.receipts import digest, file_stamps
from edgemill.schemas.errors import UsageError
from edgemill.schemas.keywords import PathLike
from edgemill.schemas.locations import (
    all_without_secrets,
    as_local,
    is_url,
    require_plain_output,
    without_secrets,
)
from edgemill.schemas.options.records import Record
from edgemill.schemas.options.run import RunOptions
from edgemill.schemas.spelling import errors_spelt
from edgemill.schemas.version import __version__

if TYPE_CHECKING:
    from edgemill._engine.draft import Draft
    from edgemill._engine.run import Run
    from edgemill._model.graph_data import GraphData

Answer = TypeVar("Answer")

_GRAPHS: Cached["Lazy", "GraphData"] = Cached("each step's graph, which may be used on both sides")

# The command line sets this, so that a store can record the command that made it.
command_line: ContextVar[str | None] = ContextVar("command_line", default=None)


class Lazy:
    """`build(run, *operands' data)` makes the graph; `step` says so in JSON.

    `chosen` is the part of the step that the user chose, which the repr shows.
    """

    def __init__(
        self,
        build: Callable[..., "GraphData"],
        step: Mapping[str, Any],
        operands: Sequence["Lazy"] = (),
        files: Sequence[Path] = (),
        repeatable: bool = True,
        chosen: Mapping[str, Any] | None = None,
        urls: Sequence[UrlInput] = (),
    ) -> None:
        self._build, self._step, self._operands = build, dict(step), tuple(operands)
        self._files: list[Path] = [*files, *(f for operand in operands for f in operand._files)]
        self._urls: list[UrlInput] = [*urls, *(url for each in operands for url in each._urls)]
        # False for data that the recipe does not pin down, such as standard input.
        self._repeatable: bool = repeatable and all(operand._repeatable for operand in operands)
        self._chosen = dict(chosen or {})

    def _then(
        self, stage: Callable[..., "GraphData"], options: Record | None = None, *others: "Lazy"
    ) -> Self:
        """The graph that `stage(run, *graphs[, options])` makes. Stores record the stage's name."""
        extra = () if options is None else (options,)
        step = {"step": stage.__name__, **({} if options is None else options.as_dict())}
        chosen = None if options is None else options.changed()
        return type(self)(
            lambda *given: stage(*given, *extra), step, (self, *others), chosen=chosen
        )

    def _answer(
        self, question: Callable[["Run", "GraphData"], Answer], options: RunOptions
    ) -> Answer:
        with self._running(options) as (run, graph):
            return question(run, graph)

    def _evaluate(self, run: "Run", edges_needed: bool = True) -> "GraphData":
        graph = run.cache.get(_GRAPHS, self, lambda: self._restored(run) or self._built(run))
        if edges_needed and graph.arrays_only:
            raise UsageError("--degrees-only makes no edges; write it straight to a .zarr store")
        return graph

    def _restored(self, run: "Run") -> "GraphData | None":
        graph = run.checkpoints.load(self._checkpoint_name()) if run.checkpoints else None
        if graph:
            run.note(f"resuming: the step {self._step['step']!r} is done")
        return graph

    def _built(self, run: "Run") -> "GraphData":
        graph = self._build(run, *(each._evaluate(run) for each in self._operands))
        if run.checkpoints:
            run.checkpoints.save(self._checkpoint_name(), graph)
        return graph

    def _checkpoint_name(self) -> str:
        return digest(self._recipe())

    def _mappings(self) -> dict["Lazy", str]:
        """The steps that have a table of ids to write with the graph, and where."""
        earlier = {k: v for operand in self._operands for k, v in operand._mappings().items()}
        own = self._step.get("mapping")
        return earlier if own is None else earlier | {self: own}

    def _without_mappings(self, run: "Run") -> "GraphData":
        """`_evaluate`, for a job that does not write the graph."""
        for location in self._mappings().values():
            run.note(f"{without_secrets(location)} is not written: only `write` writes a mapping")
        return self._evaluate(run)

    def _recipe(self) -> dict[str, Any]:
        step = {key: value for key, value in self._step.items() if value is not None}
        return step | (
            {"of": [each._recipe() for each in self._operands]} if self._operands else {}
        )

    def _given(self) -> list[Any]:
        """All of the user's text that went into this graph."""
        return [self._recipe(), self._files]

    def _made_by(self) -> dict[str, Any]:
        command = command_line.get() or f"python {Path(sys.argv[0]).name}".strip()
        recipe = all_without_secrets(json.loads(json.dumps(self._recipe())))
        return {"version": __version__, "command": command, "recipe": recipe}

    def _identity(self, purpose: Any, storage: StorageOptions) -> Any:
        """Equal only for the same work on unchanged inputs; None if that cannot be known."""
        if not self._repeatable:
            return None
        remote = [url.stamp(storage) for url in self._urls]
        return [
            __version__,
            self._recipe(),
            file_stamps([file.resolve() for file in self._files]),
            remote,
            purpose,
        ]

    @contextmanager
    def _running(self, options: RunOptions) -> Iterator[tuple["Run", "GraphData"]]:
        """For a result that is returned. The job may outlive the call, as a stream's does."""
        from edgemill._engine.run import start_run

        with errors_spelt(), start_run(options) as run:
            yield run, self._without_mappings(run)

    def _produce(
        self,
        make: Callable[["Draft", "GraphData"], dict[str, Any]],
        path: PathLike,
        overwrite: bool,
        options: RunOptions,
        purpose: Any,
        is_ours: Callable[[Path], bool] | None = None,
    ) -> dict[str, Any]:
        """For a result that is written. `make` fills the draft and returns its summary."""
        with self._draft(path, overwrite, options, purpose, is_ours=is_ours) as draft:
            return draft.complete(lambda: make(draft, self._without_mappings(draft.run)))

    def _draft(
        self,
        path: PathLike,
        overwrite: bool,
        options: RunOptions,
        purpose: Any,
        *,
        is_ours: Callable[[Path], bool] | None = None,
        companions: Sequence[str] = (),
    ) -> AbstractContextManager["Draft"]:
        """Start an output. `purpose` is JSON for all but the graph that decides its content.

        `is_ours` says whether `overwrite` may remove an existing folder of an unusual kind.
        """
        from edgemill._engine.output import Destination, drafting
        from edgemill._formats.registry import written_by_edgemill

        location, storage = as_local(os.fspath(path)), options.storage_options
        require_plain_output(location)
        is_ours = is_ours or written_by_edgemill
        rules = Destination(Path(location), overwrite, self._files, is_ours, companions)
        if not is_url(location):
            return drafting(rules, options, self._identity(purpose, storage))
        from edgemill._engine.remote.uploading import checked_output, uploading

        sources = [url.place(storage) for url in self._urls]
        place = checked_output(location, sources, rules, options)
        return uploading(place, rules, options, self._identity(purpose, storage))
