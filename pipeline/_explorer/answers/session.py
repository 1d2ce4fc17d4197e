"""The little that the worker keeps between questions. A new worker can make all of it again."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from edgemill._api.graph import Graph
from edgemill._api.reading import read
from edgemill._engine.scratch import temporary_scratch
from edgemill._explorer.setting import Setting
from edgemill._formats.store.manifest import read_manifest
from edgemill._formats.store.reading import graph_in
from edgemill._model.graph_data import GraphData
from edgemill.schemas.errors import UsageError


class Session:
    def __init__(self, setting: Setting) -> None:
        self.setting, self.folder = setting, Path(setting.folder)
        # The keywords of a job on the input, and of one on the canvas, which needs no cluster.
        self.running: dict[str, Any] = setting.running
        self.locally: dict[str, Any] = setting.running | {"scheduler": "threads"}
        self.quietly: dict[str, Any] = self.locally | {"quiet": True}
        self._lookups: Graph | None = None

    @property
    def store(self) -> Path:
        if self.setting.store is None:
            raise UsageError("`edgemill explore` was started without an input")
        return Path(self.setting.store)

    def described(self) -> GraphData:
        """The input, for what its manifest says."""
        return graph_in(self.store, read_manifest(self.store))

    @cached_property
    def is_weighted(self) -> bool:
        return self.described().has_distances

    def for_lookups(self) -> Graph:
        """The input, with the pages that earlier lookups have read."""
        self._lookups = self._lookups or read(self.store)
        return self._lookups

    def for_a_job(self) -> Graph:
        """The input, once those pages are dropped: a job may use the whole budget."""
        self._lookups = None
        return read(self.store)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        with temporary_scratch(self.setting.folder) as folder:
            yield folder

    def without_paths(self, message: str) -> str:
        """A scratch folder's name would mean nothing to the user."""
        inside = re.escape(f"{self.folder}{os.sep}")
        return re.sub(rf"{inside}(edgemill-scratch-\w+{re.escape(os.sep)})?", "", message)
