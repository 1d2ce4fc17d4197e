"""Machine code on disk, one file for each kernel and signature.

numba's own cache misses edits to helpers in other files, raises where no folder is writable, shares
one index file between racing processes, and needs numba loaded (half a second) even on a hit.
"""

import functools
import hashlib
import importlib.metadata
import logging
import os
import pickle
import re
import uuid
import zlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from edgemill.kernels.runtime.calling import MachineCode, processor

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from edgemill\.kernels\.(?!runtime)([\w.]+) import", re.M)
_FOLDER_VARIABLE = "NUMBA_CACHE_DIR"
_log = logging.getLogger("edgemill.kernels")


def load(function: Callable[..., Any], signature: Hashable) -> MachineCode | None:
    name = _file_name(function, signature)
    for folder in _folders():
        # zlib's checksum keeps a damaged file from being run.
        with suppress(OSError, zlib.error):
            return pickle.loads(zlib.decompress((folder / name).read_bytes()))
    _log.info("compiling kernels; this happens once and later runs start at once")
    return None


def save(function: Callable[..., Any], signature: Hashable, code: MachineCode) -> None:
    """In the first folder that takes it. With none, every run compiles."""
    name = _file_name(function, signature)
    for folder in _folders():
        draft = folder / f"{name}.{uuid.uuid4().hex}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(zlib.compress(pickle.dumps(code), 1))
            os.replace(draft, folder / name)
            return
        except OSError:
            with suppress(OSError):
                draft.unlink()


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get(_FOLDER_VARIABLE):
        yield Path(chosen, "edgemill")
        return
    yield _PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # A user may have no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "edgemill")


def _file_name(function: Callable[..., Any], signature: Hashable) -> str:
    source = Path(function.__code__.co_filename)
    settings = [pair for pair in sorted(os.environ.items()) if _steers_numba(pair[0])]
    key = repr((_source_digest(source), signature, _toolchain(), settings))
    return f"{source.stem}.{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.bin"


def _steers_numba(variable: str) -> bool:
    return (
        variable.startswith("NUMBA_") and variable != _FOLDER_VARIABLE and "THREAD" not in variable
    )


@functools.cache
def _toolchain() -> tuple[object, ...]:
    runtime = sorted(map(_source_digest, Path(__file__).parent.glob("*.py")))
    return importlib.metadata.version("numba"), processor(), runtime


@functools.cache
def _source_digest(path: Path) -> str:
    """Covers a kernel file and every kernel file that it imports."""
    source = path.read_bytes()
    digest = hashlib.sha256(source)
    for module in _IMPORT.findall(source):
        imported = _PACKAGE.joinpath(*module.decode().split(".")).with_suffix(".py")
        digest.update(_source_digest(imported).encode())
    return digest.hexdigest()
