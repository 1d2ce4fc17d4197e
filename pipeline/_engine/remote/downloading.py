"""Copying an input to scratch. A copy is of one moment: never part old and part new."""

import glob
import os
import uuid
from collections.abc import Callable
from pathlib import Path

from edgemill._engine.attempts import own_file
from edgemill._engine.progress import tracked
from edgemill._engine.receipts import digest
from edgemill._engine.remote.inputs import Input, refuse_versioned_tables
from edgemill._engine.remote.place import Entry, Place, Transfer
from edgemill._engine.remote.placeholders import PLACEHOLDER, unfinished_upload
from edgemill._engine.run import Run
from edgemill.schemas.errors import InputError, passing

_LONGEST_NAME = 200  # In bytes. A disk takes 255.
_BAR_STEP_BYTES = 2**20


def download(run: Run, place: Place, list_files: Callable[[Place], Input]) -> str:
    """Returns the location to read in the URL's stead."""
    listed = list_files(place)
    refuse_versioned_tables(place, listed.files)
    folder, drafts = run.folder("fetched"), run.folder("fetching")
    copies = {path: local_file(place, folder, path[len(listed.root) :]) for path in listed.files}
    distinct = set(copies.values())
    if len(distinct) < len(copies) or any(distinct.intersection(p.parents) for p in distinct):
        raise InputError(f"{place!r} has files whose names cannot be told apart on a disk")
    # The place is in each item so that it goes to a worker by Dask, and not through a file.
    items = [(place, path, entry, drafts) for path, entry in listed.files.items()]
    sizes = [entry.size or 0 for entry in listed.files.values()]
    done = run.map("fetching", _download_file, items, sizes if all(sizes) else None, "bytes")
    for copy, (draft, _) in zip(copies.values(), done, strict=True):
        copy.parent.mkdir(parents=True, exist_ok=True)
        draft.replace(copy)
    if place.can_list:
        changed = list_files(place).files != listed.files
    else:  # Each file is whole, but those of a set must also belong together.
        pairs = zip(listed.files.values(), (entry for _, entry in done), strict=True)
        changed = len(items) > 1 and any(a.version not in (None, b.version) for a, b in pairs)
    if changed:
        raise passing(InputError(f"{place!r} changed while it was downloaded; run this again"))
    named = local_file(place, folder, listed.name)
    run.shown_as[f"{folder}{os.sep}"] = place.shown(f"{listed.root}/")
    if listed.is_pattern:
        return os.path.join(glob.escape(str(folder)), named.relative_to(folder))
    return str(named)


def local_file(place: Place, folder: Path, path: str) -> Path:
    names = [_short(place.plain(name)) for name in path.split("/") if name] or ["download"]
    if any(name == ".." or Path(name).name != name for name in names):
        raise InputError(f"the remote name {path!r} leads outside its folder")
    return folder.joinpath(*names)


def _short(name: str) -> str:
    """The end of a name tells its format, and its stem joins it to its companions."""
    if len(name.encode()) <= _LONGEST_NAME:
        return name
    stem, *suffixes = name.rsplit(".", 2)
    return ".".join([digest(stem), *(each[:16] for each in suffixes)])


def _download_file(item: tuple[Place, str, Entry, Path]) -> tuple[Path, Entry]:
    place, path, entry, drafts = item
    draft = own_file(drafts / uuid.uuid4().hex)
    with open(draft, "w+b") as file:
        transfer = Transfer(file, entry, report=_bar_mover(entry.size or 0))
        if not place.copy(path, transfer):
            raise place.absence(path)
        file.seek(0)
        if file.read(len(PLACEHOLDER)) == PLACEHOLDER:
            raise unfinished_upload(repr(place))
    return draft, transfer.entry


def _bar_mover(size: int) -> Callable[[int], None]:
    count = size // _BAR_STEP_BYTES
    steps, taken = tracked(range(count), count), 0

    def move(arrived: int) -> None:
        nonlocal taken
        while taken < min(count, arrived // _BAR_STEP_BYTES):
            taken = next(steps) + 1

    return move
