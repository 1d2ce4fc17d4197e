"""Which files a URL stands for: those that its path would on a disk."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import NamedTuple, TypeVar

from edgemill._engine.remote.faults import is_denial
from edgemill._engine.remote.globs import matches, split_pattern
from edgemill._engine.remote.place import Entry, Listing, Place
from edgemill.schemas.errors import EdgemillError
from edgemill.schemas.formats.edge_table import GRAPHALYTICS_FILES
from edgemill.schemas.formats.versioned_tables import refuse_versioned
from edgemill.schemas.locations import beside

Answer = TypeVar("Answer")

_LISTS, _PROPERTIES = ".graph", ".properties"
# What a reader looks for beside a WebGraph's lists, and beside the edges of Graphalytics.
_COMPANIONS = {_LISTS: (_PROPERTIES, ".offsets"), GRAPHALYTICS_FILES[0]: GRAPHALYTICS_FILES[1:]}


class Input(NamedTuple):
    root: str  # The folder that a copy of the files stands for.
    name: str  # From there. It may be a pattern.
    files: Listing
    is_pattern: bool = False

    @staticmethod
    def at(path: str, files: Listing) -> "Input":
        root, _, name = path.rpartition("/")
        return Input(root, name, files)


def unless_denied(request: Callable[[], Answer]) -> Answer | None:
    """For a file that need not be there."""
    try:
        return request()
    except EdgemillError as error:
        if not is_denial(error):
            raise
        return None


def _optional(place: Place, path: str) -> Entry | None:
    return unless_denied(partial(place.entry, path))


def _optional_file(place: Place, path: str) -> Entry | None:
    entry = _optional(place, path)
    return None if entry is None or entry.is_folder else entry


def list_input(place: Place) -> Input:
    """Raises if it is missing."""
    path, (root, steps) = place.path, split_pattern(place.path)
    # A denial may only mean that the path is a pattern, or a graph's bare name.
    if files := unless_denied(partial(place.files_at, path)):
        return Input.at(path, _with_companions(place, files) if path in files else files)
    if not steps and _optional_file(place, path + _PROPERTIES):
        if lists := _optional_file(place, path + _LISTS):
            return Input.at(path + _LISTS, _with_companions(place, {path + _LISTS: lists}))
        suite = {path + end: place.entry(path + end) for end in GRAPHALYTICS_FILES}
        if all(suite.values()):
            return Input.at(path, {name: entry for name, entry in suite.items() if entry})
        raise place.absence(path + _LISTS)
    if steps and (found := matches(place, root, steps)):
        matched = _with_companions(place, {p: e for p, e in found.items() if not e.is_folder})
        for folder in sorted(found.keys() - matched.keys()):
            matched |= place.below(folder)
        if matched:
            return Input(root, "/".join(steps), matched, is_pattern=True)
    if files is None and not steps:
        place.files_at(path)  # For its error.
    if steps:
        raise place.failure(f"{place!r}: no such file or folder; nothing matches the pattern")
    raise place.absence(path)


def only_match(place: Place) -> str | None:
    """The one path that the URL names, if it is no pattern or has one match."""
    root, steps = split_pattern(place.path)
    if not steps or _optional(place, place.path):
        return place.path
    found = matches(place, root, steps)
    return next(iter(found)) if len(found) == 1 else None


def _with_companions(place: Place, files: Listing) -> Listing:
    wanted = [beside(p, end) for p in files for end in _COMPANIONS.get(PurePosixPath(p).suffix, ())]
    return files | {path: entry for path in wanted if (entry := _optional_file(place, path))}


def refuse_versioned_tables(place: Place, files: Listing) -> None:
    """Their logs may lie above what is copied."""

    def holds(folder: PurePosixPath, sign: str) -> bool:
        look = partial(matches, place, str(folder), sign.split("/"))
        return bool(folder.name and unless_denied(look))

    if place.can_list:
        tables = [PurePosixPath(path) for path in files if path.endswith(".parquet")]
        # A table may have thousands of partitions, and each look is a request.
        roots = {_above_partitions(table) for table in tables}
        refuse_versioned([*roots, *tables[:1], *tables[-1:]], holds)


def _above_partitions(file: PurePosixPath) -> PurePosixPath:
    """Where the file would lie without the folders, such as `day=2`, that end its path."""
    return next(folder for folder in file.parents if "=" not in folder.name) / file.name
