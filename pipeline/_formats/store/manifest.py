"""The manifest, in the root group's attributes. It is written last, so it marks a whole store."""

import json
import zlib
from collections.abc import Iterator
from operator import add
from pathlib import Path
from typing import Any

from edgemill._engine.walking import bytes_below
from edgemill._formats.store.files import GROUP, compact_json, damaged, write_metadata
from edgemill._formats.store.sparse_record import is_sparse_group
from edgemill._formats.store.structure import check_manifest, require
from edgemill.schemas.errors import InputError
from edgemill.schemas.formats.store_layout import FORMAT_VERSION, MANIFEST_KEY, METADATA, chunk_file

Manifest = dict[str, Any]

_USUAL_BLOCK_ITEMS = 2**22
_MOST_ITEMS_PER_BYTE = 2**17  # No code packs more than 2¹⁶.


def _checksum(manifest: Manifest) -> int:
    return zlib.crc32(compact_json(manifest).encode())


def write_manifest(store: Path, contents: Manifest) -> None:
    manifest = {"format_version": FORMAT_VERSION, **contents}
    attributes = {MANIFEST_KEY: manifest | {"checksum": _checksum(manifest)}}
    write_metadata(store, GROUP | {"attributes": attributes})


def read_manifest(store: Path, metadata: bytes | None = None) -> Manifest:
    """`metadata` is the root's, if that has been read."""
    path = store / METADATA
    try:
        manifest = {**json.loads(metadata or path.read_bytes())["attributes"][MANIFEST_KEY]}
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        raise InputError(f"{store} is not a complete edgemill store: it has no manifest") from None
    except (KeyError, TypeError):
        raise InputError(f"{path} holds no edgemill manifest") from None
    except (ValueError, RecursionError):
        raise damaged(path, "is not valid JSON") from None
    version = manifest.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{store} has format version {version}, and this edgemill reads up to version "
            f"{FORMAT_VERSION}; upgrade edgemill"
        )
    if manifest.pop("checksum", None) != _checksum(manifest):
        raise damaged(path, "does not match its checksum")
    try:
        check_manifest(manifest)
        _check_large_blocks(store, manifest["matrices"])
    except ValueError as fault:
        raise damaged(path, f"describes no graph: {fault}") from None
    return manifest


def _check_large_blocks(store: Path, matrices: dict[str, Any]) -> None:
    """Memory is set aside for rows and entries before any is decoded, so they must be credible."""
    for name, record in matrices.items():
        for index, items in enumerate(map(add, record["rows"], record["entries"])):
            if items > _USUAL_BLOCK_ITEMS:
                chunk = store / name / str(index) / chunk_file(0)
                room = chunk.stat().st_size * _MOST_ITEMS_PER_BYTE if chunk.is_file() else 0
                require(items <= room, f"{chunk} is missing, or too short for its rows")


def looks_like_store(path: Path) -> bool:
    return path.is_dir() and ((path / METADATA).exists() or path.suffix == ".zarr")


def describe_store(store: Path) -> dict[str, Any]:
    manifest = read_manifest(store)
    return described(manifest, bytes_below(store))


def described(manifest: Manifest, size: int | None) -> dict[str, Any]:
    summary, edges = manifest["summary"], manifest["summary"]["edges"]
    if size is not None:
        bits = round(8 * size / edges, 3) if edges else None
        summary = summary | {"bytes": size, "bits_per_edge": bits}
    return summary | {
        "csc": any(name.startswith("transposed") for name in manifest["matrices"]),
        "made_by": manifest["made_by"],
    }


def paths_in_store(manifest: Manifest) -> set[str]:
    """Those of its files, and of its folders, which end in a slash."""
    listed = {METADATA, *paths_of_arrays(manifest["arrays"])}
    for name, record in manifest["matrices"].items():
        listed.update(paths_of_member(name, 0))
        for index in range(len(record["checksums"])):
            listed.update(paths_of_member(f"{name}/{index}", 1))
    return listed


def paths_of_member(name: str, chunks: int) -> list[str]:
    return [f"{name}/{file}" for file in ("", METADATA, *map(chunk_file, range(chunks)))]


def paths_of_arrays(arrays: dict[str, Any]) -> Iterator[str]:
    for name, record in arrays.items():
        yield from paths_of_member(name, len(record["checksums"]))


def is_native_store(path: Path) -> bool:
    return looks_like_store(path) and not is_sparse_group(path)
