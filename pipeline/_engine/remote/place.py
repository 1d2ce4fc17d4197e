"""What all storage behind a URL offers: listing and reading, with patience and clear errors."""

import errno
import io
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, NamedTuple, TypeVar

from edgemill._engine.remote.faults import Fault, concealed
from edgemill._engine.schedulers import Cancelled, check_cancelled
from edgemill.schemas.errors import EdgemillError, UsageError, passing

Answer = TypeVar("Answer")

_RETRIES = 6
FIRST_PAUSE_SECONDS = 0.5  # It doubles with each failure in a row.
_LONGEST_PAUSE_SECONDS = 120
_FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Entry(NamedTuple):
    size: int | None = None
    version: str | None = None  # Changes with the file's content. None if nothing tells.
    is_folder: bool = False


FOLDER = Entry(is_folder=True)
Listing = dict[str, Entry]  # By path.


@dataclass
class Transfer:
    """The bytes from `start` to `stop` of a file, or to its end, on their way into `sink`."""

    sink: IO[bytes]
    entry: Entry = Entry()  # Of the file that they come from.  # noqa: RUF009
    start: int = 0
    stop: int | None = None
    report: Callable[[int], None] = lambda arrived: None
    arrived: int = 0

    @property
    def position(self) -> int:
        return self.start + self.arrived

    @property
    def end(self) -> int | None:
        return min((n for n in (self.stop, self.entry.size) if n is not None), default=None)

    def write(self, piece: bytes) -> None:
        self.arrived += self.sink.write(piece)

    def restart(self) -> None:
        self.arrived = self.sink.seek(0)
        self.sink.truncate()

    def attend(self) -> None:
        """Call now and then, in the task's own thread."""
        check_cancelled()
        self.report(self.arrived)


class Place(ABC):
    """The storage that a URL leads to, and its `path` there. It can be pickled.

    Paths have no login and no query. All methods raise `failure`, and never a library's error.
    """

    path: str
    can_list = True  # Whether a folder's files, with their sizes, take only a request or so.

    def __init__(self, url: str, options: Mapping[str, Any], failure: type[EdgemillError]) -> None:
        self._url, self._options, self.failure = url, dict(options), failure
        self._retries = self._number("retries", _RETRIES)

    def __repr__(self) -> str:
        return self.shown(self.path)

    @abstractmethod
    def shown(self, path: str) -> str:
        """For messages."""

    def plain(self, name: str) -> str:
        """A step of a path, as a file would be called."""
        return name

    def entry(self, path: str) -> Entry | None:
        return self.patiently(path, partial(_unless_absent, self._entry, path))

    def children(self, folder: str) -> Listing:
        return self.patiently(folder, partial(_unless_absent, self._children, folder)) or {}

    def below(self, folder: str) -> Listing:
        """The files at any depth."""
        files: Listing = {}
        for path, entry in sorted(self.children(folder).items()):
            files |= self.below(path) if entry.is_folder else {path: entry}
        return files

    def files_at(self, path: str) -> Listing:
        """The file, or those of the folder."""
        entry = self.entry(path)
        return {} if entry is None else self.below(path) if entry.is_folder else {path: entry}

    def absence(self, path: str) -> EdgemillError:
        return self.failure(f"{self.shown(path)}: no such file or folder")

    def read(self, path: str, start: int = 0, stop: int | None = None) -> bytes | None:
        """None if there is no such file."""
        transfer = Transfer(content := io.BytesIO(), start=start, stop=stop)
        return content.getvalue() if self.copy(path, transfer) else None

    def copy(self, path: str, transfer: Transfer) -> bool:
        """Whether there is such a file. After a fault it goes on from where it was."""
        attempt = partial(_unless_absent, self._transfer, path, transfer)
        return bool(self.patiently(path, attempt, lambda: transfer.arrived))

    def patiently(
        self, path: str, request: Callable[[], Answer], progress: Callable[[], int] = int
    ) -> Answer:
        """Only failures in a row, with no `progress` between them, count against the retries."""
        failures = furthest = 0
        while True:
            try:
                return request()
            except (EdgemillError, Cancelled):
                raise
            except Exception as error:  # Every library has errors of its own.
                if getattr(error, "errno", None) in _FULL_DISK:
                    raise
                fault = error if isinstance(error, Fault) else self._fault(error)
            # Out here, so that the library's error, which may quote secrets, is not chained on.
            cause = f"{self.shown(path)}: {fault}"
            if progress() > furthest:
                failures, furthest = 0, progress()
            if not fault.repeat or failures >= self._retries:
                raised = self.failure(cause + f" ({failures + 1} tries)" * bool(failures))
                vars(raised)["_denied"] = fault.denied
                raise passing(raised)
            self.note(path, f"{fault}; trying again")
            _pause(max(fault.wait, FIRST_PAUSE_SECONDS * 2 ** min(failures, 8)))
            failures += 1

    def note(self, path: str, text: str) -> None:
        logging.getLogger("edgemill.remote").info("%s: %s", self.shown(path), text)

    def _words_of(self, error: BaseException) -> str:
        return concealed(str(error), self._url, self._options) or type(error).__name__

    def _number(self, option: str, default: float) -> float:
        value = self._options.get(option, default)
        if isinstance(value, bool) or not isinstance(value, int | float) or not value >= 0:
            raise UsageError(f"--storage-options: {option} is a number, from 0 up")
        return value

    @abstractmethod
    def _fault(self, error: Exception) -> Fault: ...

    # These three raise `FileNotFoundError` for what is absent.

    @abstractmethod
    def _entry(self, path: str) -> Entry: ...

    @abstractmethod
    def _children(self, folder: str) -> Listing: ...

    @abstractmethod
    def _transfer(self, path: str, transfer: Transfer) -> bool:
        """Take it to its end, and return True."""


def _unless_absent(request: Callable[..., Answer], *arguments: Any) -> Answer | None:
    try:
        return request(*arguments)
    except (FileNotFoundError, NotADirectoryError):
        return None


def _pause(seconds: float) -> None:
    end = time.monotonic() + min(seconds, _LONGEST_PAUSE_SECONDS)
    while (left := end - time.monotonic()) > 0:
        check_cancelled()
        time.sleep(min(left, 0.2))
