"""Files at any other URL that fsspec knows: in object stores, or in folders as on a disk."""

import re
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

import fsspec

from edgemill._engine.remote.faults import CUT_SHORT, Fault, is_denial, status_fault
from edgemill._engine.remote.inputs import unless_denied
from edgemill._engine.remote.place import FOLDER, Entry, Listing, Place, Transfer
from edgemill.schemas.errors import EdgemillError, UsageError
from edgemill.schemas.locations import logins_in, query_of, without_secrets

Answer = TypeVar("Answer")

# A task holds this many pieces at once, which its share of the memory allows.
PIECE_BYTES, _PIECES_AT_ONCE = 2**23, 4
# What each file system calls the surest sign of a file's content.
_VERSIONS = (
    *("ETag", "etag", "generation", "CRC", "sha"),
    *("mtime", "modify", "modificationTime", "last_modified", "updated", "created"),
)
_S3 = ("s3://", "s3a://")
_WILDCARD = "\ue000"  # Stands in for `?`, where some file systems would see a query.


class FileSystemPlace(Place):
    def __init__(self, url: str, options: Mapping[str, Any], failure: type[EdgemillError]) -> None:
        super().__init__(url, options, failure)
        shown, query = without_secrets(url), query_of(url)
        if url.startswith(_S3) and logins_in(url):
            raise UsageError(f"{shown}: S3 takes its key and secret from --storage-options")
        name = shown.partition("::")[0] if "://" in shown.partition("::")[0] else shown
        wild = name[name.rfind("/", 0, name.find("?")) + 1 :] if "?" in name else ""
        self._address = url.replace(wild, wild.replace("?", _WILDCARD), 1)
        path = self._opened()[1].replace(_WILDCARD, "?")
        self._query = query if path.endswith(query) else ""  # As `?versionId=` is, in S3.
        self.path = path.removesuffix(self._query).rstrip("/")
        if not self.path:
            raise UsageError(f"{shown} names no bucket, folder or file")
        around = shown.rstrip("/").rsplit(self.path, 1)
        self._around = around if len(around) == 2 else None
        # Only a path in an object store starts with a name, and only there are folders implied.
        self.bucket = self.path.partition("/")[0] if self._system.async_impl else ""

    def _opened(self) -> tuple[Any, str]:
        """fsspec keeps each file system, and one for each thread where it must."""
        options = {k: v for k, v in self._options.items() if k not in ("retries", "headers")}
        if self._url.startswith(_S3):
            options = self._as_s3fs_takes(options)
        try:
            return fsspec.core.url_to_fs(self._address, **options)
        except Exception as error:
            missing = isinstance(error, ImportError) and self._url.startswith(_S3)
            cause = "install edgemill[s3]" if missing else self._words_of(error)
        raise UsageError(f"cannot open {without_secrets(self._url)}: {cause}")

    def _as_s3fs_takes(self, options: dict[str, Any]) -> dict[str, Any]:
        if options.pop("timeout", None) is not None:
            silence = dict.fromkeys(("connect_timeout", "read_timeout"), self._number("timeout", 0))
            options["config_kwargs"] = silence | options.get("config_kwargs", {})
        if region := options.pop("region", None):
            options["client_kwargs"] = {"region_name": region} | options.get("client_kwargs", {})
        return options

    @property
    def _system(self) -> Any:
        return self._opened()[0]

    def _ask(self, path: str, request: Callable[[Any], Answer]) -> Answer:
        return self.patiently(path, lambda: request(self._system))

    def shown(self, path: str) -> str:
        return path.join(self._around) if self._around else without_secrets(self._url)

    def shares_storage_with(self, other: Place) -> bool:
        """Other credentials may lead to the same files, so only the endpoint tells two apart."""
        if not isinstance(other, FileSystemPlace) or type(self._system) is not type(other._system):
            return False
        ends = self._endpoint(), other._endpoint()
        return None in ends or ends[0] == ends[1]

    def _endpoint(self) -> str | None:
        given = {**self._system.storage_options, **self._options.get("client_kwargs", {})}
        named = given.get("endpoint_url") or given.get("host") or given.get("account_name")
        return str(named).rstrip("/").lower() if named else None

    def absence(self, path: str) -> EdgemillError:
        return self.missing_bucket() or super().absence(path)

    def missing_bucket(self) -> EdgemillError | None:
        try:
            if not self.bucket or self.entry(self.bucket):
                return None
        except self.failure as error:
            if is_denial(error):  # Access may be granted only further down.
                return None
            raise
        return self.failure(f"{self!r}: there is no bucket {self.bucket!r}")

    def below(self, folder: str) -> Listing:
        if not self.bucket:
            return super().below(folder)
        found = self._ask(folder, lambda system: _fresh(system).find(folder, detail=True))
        files = _listed(folder, found.values())
        folders = {str(above) for path in files for above in PurePosixPath(path).parents}
        return {path: entry for path, entry in files.items() if entry.size or path not in folders}

    def _entry(self, path: str) -> Entry:
        entry = _described(_fresh(self._system).info(path + self._query))
        # Some tools mark a folder with an empty object of its very name.
        may_be_mark = self.bucket and entry.size == 0
        inside = unless_denied(partial(self.children, path)) if may_be_mark else None
        return FOLDER if inside else entry

    def _children(self, folder: str) -> Listing:
        return _listed(folder, _fresh(self._system).ls(folder, detail=True))

    def _transfer(self, path: str, transfer: Transfer) -> bool:
        system, path = self._system, path + self._query
        if not system.async_impl:
            with system.open(path, "rb") as file:
                file.seek(transfer.position)
                while piece := file.read(_next_piece(transfer)):
                    transfer.write(piece)
                    transfer.attend()
            return True
        if transfer.end is None:
            transfer.entry = self._entry(path.removesuffix(self._query))
        if transfer.entry.is_folder:
            raise FileNotFoundError
        if (end := transfer.end) is None:
            raise Fault("its size is not known")
        while transfer.position < end:
            starts = list(range(transfer.position, end, PIECE_BYTES)[:_PIECES_AT_ONCE])
            stops = [min(start + PIECE_BYTES, end) for start in starts]
            pieces = system.cat_ranges([path] * len(starts), starts, stops, on_error="return")
            for piece, stop in zip(pieces, stops, strict=True):
                if isinstance(piece, Exception):
                    if _status(piece) != 416:
                        raise piece
                    piece = b""
                transfer.write(piece)
                if transfer.position != stop:  # The file is shorter than was thought.
                    return True
            transfer.attend()
        return True

    def put(self, path: str, content: Path | bytes) -> None:
        """The file appears whole or not at all. No bucket is ever made for it."""

        def send(system: Any, target: str) -> None:
            if isinstance(content, bytes):
                system.pipe_file(target, content)
            elif self._url.startswith(_S3):  # By default, a task would hold 500MB.
                pieces = {"chunksize": PIECE_BYTES, "max_concurrency": _PIECES_AT_ONCE}
                system.put_file(str(content), target, **pieces)
            else:
                system.put_file(str(content), target)

        if self.bucket:
            return self._ask(path, lambda system: send(system, path))
        draft = f"{self.staging}/{uuid.uuid4().hex}"
        self._ask(path, lambda system: send(_with_folder_for(draft, system), draft))
        self.move_in(draft, path)

    @property
    def staging(self) -> str:
        """A hidden folder beside the path, for files that are yet to take their places."""
        above, slash, name = self.path.rpartition("/")
        return f"{above}{slash}.{name[:200]}.partial"

    def move_in(self, staged: str, path: str) -> None:
        """An object store makes a copy, on its own side, and keeps `staged`."""

        def move(system: Any) -> None:
            try:
                _with_folder_for(path, system).mv(staged, path)
            except OSError:  # Not every server renames over a file.
                if not (system.exists(staged) and system.exists(path)):
                    raise
                system.rm_file(path)
                system.mv(staged, path)

        self._ask(path, (lambda system: system.cp_file(staged, path)) if self.bucket else move)

    def remove(self, paths: Iterable[str], within: str) -> None:
        """With the folders that this empties, up to `within` itself."""
        paths = sorted(paths)
        if paths and self._url.startswith(_S3) and not any(set(p) & set("*?[") for p in paths):
            # A thousand at a time. This call takes patterns, and passes over failures.
            self._ask(within, lambda system: system.rm(paths))
            paths = sorted(self.files_at(within).keys() & set(paths))
        for path in paths:
            self._ask(path, lambda system, path=path: _remove_file(system, path))  # type: ignore[misc]
        folders = {folder for path in paths for folder in PurePosixPath(path).parents}
        for folder in sorted(folders, reverse=True):
            if folder.is_relative_to(within):
                self.remove_if_empty(str(folder))

    def remove_if_empty(self, folder: str) -> None:
        if not self.bucket and not self.children(folder):
            with suppress(Exception):  # An empty folder does no harm.
                self._system.rmdir(folder)

    def _fault(self, error: Exception) -> Fault:
        words = self._words_of(error)
        if status := _status(error):  # The library has made its own tries.
            fault = status_fault(
                status, words.removeprefix(f"[Errno {getattr(error, 'errno', '')}] ")
            )
            fault.repeat = False
            return fault
        if type(error).__name__ == "NoCredentialsError":
            return Fault(
                "no credentials were found; give them in --storage-options, "
                "or anon there for a public bucket"
            )
        unknown = re.search(r"unexpected keyword argument '(\w+)'", words)
        if isinstance(error, TypeError) and unknown and unknown[1] in self._options:
            return Fault(f"this storage has no setting {unknown[1]!r}; see --storage-options")
        if type(error).__name__ == "ClientPayloadError":
            return Fault(CUT_SHORT, repeat=True)
        repeat = isinstance(error, ConnectionError | TimeoutError | EOFError)
        if repeat and not self.bucket:
            self._system.clear_instance_cache()  # Its connection is dead.
        denied = isinstance(error, PermissionError)
        named = words if words == type(error).__name__ else f"{type(error).__name__}: {words}"
        return Fault(named, repeat=repeat, denied=denied)


def _fresh(system: Any) -> Any:
    system.invalidate_cache()
    return system


def _with_folder_for(path: str, system: Any) -> Any:
    # Behind a wrapper, the first step may yet be a bucket, which `makedirs` would create.
    top, _, rest = path.partition("/")
    if top and "/" in rest and not system.exists(top):
        raise Fault(f"there is no bucket or folder {top!r}")
    system.makedirs(path.rpartition("/")[0], exist_ok=True)
    return system


def _remove_file(system: Any, path: str) -> None:
    with suppress(FileNotFoundError):
        system.rm_file(path)


def _next_piece(transfer: Transfer) -> int:
    left = PIECE_BYTES if transfer.stop is None else transfer.stop - transfer.position
    return min(left, PIECE_BYTES)


def _described(about: Mapping[str, Any]) -> Entry:
    if about["type"] == "directory":
        return FOLDER
    return Entry(about.get("size"), next((str(about[k]) for k in _VERSIONS if about.get(k)), None))


def _listed(folder: str, found: Iterable[Mapping[str, Any]]) -> Listing:
    """Without the folder itself, and the empty objects that some tools make to mark folders."""
    return {
        about["name"].rstrip("/"): _described(about)
        for about in sorted(found, key=lambda about: (about["name"], about["type"] == "directory"))
        if about["name"].rstrip("/") != folder
        and (about["type"] == "directory" or about["name"][-1] != "/")
    }


def _status(error: BaseException) -> int | None:
    """That of the response behind an error of S3."""
    response = getattr(error.__cause__ or error.__context__ or error, "response", None)
    return (
        response.get("ResponseMetadata", {}).get("HTTPStatusCode")
        if isinstance(response, dict)
        else None
    )
