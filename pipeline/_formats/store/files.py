"""The store's files: Zarr v3 metadata, and chunks checked against the manifest.

They are written without the `zarr` package, whose import would slow a small job by a quarter or
more, and which reads a missing chunk as zeros. The tests read them with it.
"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from zlib_ng.zlib_ng import crc32

from edgemill.schemas.errors import DamagedStoreError
from edgemill.schemas.formats.store_layout import METADATA

GROUP: dict[str, Any] = {"zarr_format": 3, "node_type": "group"}
_LARGE_CHUNK_BYTES = 2**18  # Smaller ones reach the disk sooner in a batch.


def array_metadata(length: int, chunk: int, dtype: str, *compressors: Any) -> dict[str, Any]:
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": [length],
        "data_type": dtype,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [chunk]}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
        "fill_value": 0,
        "codecs": [{"name": "bytes", "configuration": {"endian": "little"}}, *compressors],
    }


def block_metadata(size: int) -> dict[str, Any]:
    return array_metadata(size, size, "uint8")


def compact_json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def write_metadata(folder: Path, metadata: dict[str, Any]) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    (path := folder / METADATA).write_bytes(compact_json(metadata).encode())
    return path


def attributes(folder: Path) -> dict[str, Any]:
    """Those of the group in this folder; none if there is no group, or it cannot be read."""
    try:
        return {**json.loads((folder / METADATA).read_bytes())["attributes"]}
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return {}


def check_metadata(folder: Path, expected: dict[str, Any]) -> Path:
    """Zarr tools may add keys, such as attributes, but those that edgemill wrote must stand."""
    path = folder / METADATA
    try:
        found = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        raise damaged(path, "is missing") from None
    except (ValueError, RecursionError):
        raise damaged(path, "is not valid JSON") from None
    if not isinstance(found, dict) or any(found.get(key) != expected[key] for key in expected):
        raise damaged(path, "does not match the manifest")
    return path


def write_chunk(path: Path, pieces: Iterable[Any]) -> tuple[int, int]:
    """Returns the file's size and CRC-32."""
    from edgemill._engine.syncing import start_writing_back

    size = checksum = 0
    with open(path, "wb") as file:
        for piece in pieces:
            size += file.write(piece)
            checksum = crc32(piece, checksum)
        if size >= _LARGE_CHUNK_BYTES:
            file.flush()
            start_writing_back(file)
    return size, checksum


def read_chunk(path: Path, checksum: int) -> Any:
    """The file as a byte array. To Zarr a missing chunk is zeros; here it is damage."""
    import numpy as np

    from edgemill._engine.memory import allocate

    try:
        content = allocate(path.stat().st_size, np.uint8)
        with path.open("rb") as file:
            file.readinto(content.data)
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        raise damaged(path, "is missing") from None
    if crc32(content.data) != checksum:
        raise damaged(path, "does not match its checksum")
    return content


def damaged(path: Path, fault: str) -> DamagedStoreError:
    return DamagedStoreError(f"the store is damaged: {path} {fault}")
