"""Listing a folder of many files. `Path.rglob` and a `stat` of each take far longer."""

import os
from collections.abc import Iterator
from contextlib import suppress
from operator import attrgetter
from pathlib import Path


def entries_below(folder: Path | str) -> Iterator[os.DirEntry[str]]:
    """In order of name, each folder before what it holds. Links to folders are not followed."""
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=attrgetter("name"))
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return
    for entry in entries:
        yield entry
        if entry.is_dir(follow_symlinks=False):
            yield from entries_below(entry.path)


def files_below(path: Path) -> Iterator[tuple[str, os.stat_result]]:
    """Or the path itself, if it is a file."""
    if path.is_file():
        yield str(path), path.stat()
        return
    for entry in entries_below(path):
        with suppress(OSError):  # A link may lead nowhere.
            if entry.is_file():
                yield entry.path, entry.stat()


def bytes_below(folder: Path) -> int:
    return sum(status.st_size for _, status in files_below(folder))
