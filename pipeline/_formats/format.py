"""What a file format declares: how it is recognised, read and written."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from edgemill._engine.draft import Draft
from edgemill._engine.output import OPENING_BYTES
from edgemill._engine.run import Run
from edgemill._model.graph_data import GraphData
from edgemill.schemas.errors import UsageError
from edgemill.schemas.options.read import ReadOptions
from edgemill.schemas.options.write import WriteOptions

if TYPE_CHECKING:
    from edgemill._formats.ingest.source import Source
    from edgemill._formats.text.document import Document
    from edgemill._formats.text.sample import LineSample

Summary = dict[str, Any]
MadeBy = dict[str, Any]  # The version, command and recipe, for a format that records them.

_RESTRICTED_READ_OPTIONS = {
    "member": "archives, workbooks, and files of several matrices or networks",
    "id_attribute": "formats whose nodes have attributes",
    "array_layout": "NumPy and MATLAB arrays",
    "dtype": "raw binary edges",
}


class Outline(NamedTuple):
    """How a format is written, for `--dry-run`. The defaults are those of a table of edges."""

    # Biclique form is expanded as the blocks are written, or before all else, or not at all.
    bicliques: Literal["expanded", "expanded first", "kept"] = "expanded"
    # An undirected edge is written as it is held, under both ends, or under the end of smaller id.
    undirected: Literal["once", "twice", "folded"] = "once"
    transpose: Literal["never", "if directed", "always"] = "never"  # When one is made.
    has_ids: bool = True  # Whether edges name their ends by id, and not by position.
    seeks_isolated: bool = False  # Even where the ids are a range; with other ids, all do.
    made_whole: bool = False  # Whether the whole matrix is first put in scratch.
    # The size of the output. Give at most one; with neither, its entries are coded as gaps.
    entry_bytes: int | None = None  # Of a record of fixed size.
    markup_bytes: int | None = None  # In text, beside an edge's two ids. 2 for any that `streams`.

    def transposes(self, directed: bool) -> bool:
        return self.transpose == "always" or (self.transpose == "if directed" and directed)


@dataclass(frozen=True, kw_only=True)
class Format:
    """Give at most one of `unpack` and the `read_` functions, and of `write` and `document`."""

    name: str  # As in --format and --to.

    # Recognising an input. Every format gets its turn at one test before any gets the next.
    matches_path: Callable[[Path], bool] = lambda path: False  # A folder, or a set of files.
    matches_start: Callable[["Source", bytes], bool] = lambda source, start: False
    input_suffixes: tuple[str, ...] = ()
    matches_lines: Callable[["LineSample"], bool] = lambda sample: False

    read_path: Callable[[Run, Path, ReadOptions], GraphData] | None = None
    read_file: Callable[[Run, "Source", ReadOptions], GraphData] | None = None
    read_parts: Callable[[Run, Sequence["Source"], ReadOptions], GraphData] | None = None
    # For a container: puts the graph's files in a folder, and returns the path to read.
    unpack: Callable[[Run, "Source", ReadOptions, Path], Path] | None = None
    takes_text_ids: bool = False  # Whether --ids text suits a format that is not a table.
    # Whether --bipartite does: the format may number or name its sources and targets separately.
    two_sided: bool = False
    read_options: tuple[str, ...] = ()  # Those of `_RESTRICTED_READ_OPTIONS` that apply.

    output_suffixes: tuple[str, ...] = ()
    # For an output of several files with one stem: their suffixes. See `Destination.companions`.
    file_set: tuple[str, ...] = ()
    # Makes `draft.path`.
    write: Callable[[Draft, GraphData, WriteOptions, MadeBy], Summary] | None = None
    # In place of `write`, for a set of files that name each other: it is given their stem.
    write_named: Callable[[Draft, GraphData, WriteOptions, str], Summary] | None = None
    of_history: bool = False  # It is a growth model's process that is written, not its graph.
    # For text, which can also be compressed or sent to standard output.
    document: Callable[[Run, GraphData, WriteOptions], "Document"] | None = None
    # The output's bytes, given the suffix of its compression. A `document` need not have one.
    estimate: Callable[[Run, GraphData, WriteOptions, str], float] | None = None
    outline: Outline = field(default_factory=Outline)
    # Those of `targets.RESTRICTED_OPTIONS` that apply.
    write_options: tuple[str, ...] = ("both_directions",)
    # Whether a folder holds such an output and nothing else, so that --overwrite may remove it.
    owns_folder: Callable[[Path], bool] = lambda folder: False

    @property
    def readable(self) -> bool:
        return bool(self.read_path or self.read_file or self.read_parts or self.unpack)

    @property
    def writable(self) -> bool:
        return bool(self.write or self.write_named or self.streams)

    @property
    def streams(self) -> bool:
        """Whether it can be compressed, or sent to standard output."""
        return bool(self.document or self.of_history)

    def refuse_unused(self, options: ReadOptions) -> None:
        for name, purpose in _RESTRICTED_READ_OPTIONS.items():
            if getattr(options, name) is not None and name not in self.read_options:
                flag = name.replace("_", "-")
                raise UsageError(f"--{flag} is for {purpose}, not for the {self.name} format")


def signature(pattern: bytes) -> Callable[["Source", bytes], bool]:
    """A `matches_start` for files that begin with this regular expression."""
    return lambda source, start: re.match(pattern, start) is not None


def holds_only(folder: Path, is_expected: Callable[[str], object], within: str = "") -> bool:
    """Whether every path below the folder is expected, and none is a link or a special file.

    `is_expected` gets relative paths, a folder's with a slash at its end.
    """
    return all(
        not entry.is_symlink()
        and (
            is_expected(inner := f"{within}{entry.name}/") and holds_only(entry, is_expected, inner)
            if entry.is_dir()
            else entry.is_file() and is_expected(within + entry.name)
        )
        for entry in folder.iterdir()
    )


def opening_of(path: Path) -> bytes:
    """A file's first bytes, which may show who wrote it; none for a link or a folder."""
    if path.is_symlink() or not path.is_file():
        return b""
    with open(path, "rb") as file:
        return file.read(OPENING_BYTES)
