"""A checksum over the parts of biclique tables, which shows that none was added or changed."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from zlib_ng.zlib_ng import crc32

from edgemill._engine.run import Run
from edgemill._engine.schedulers import check_cancelled


def seal_of(run: Run, tables: Mapping[str, Sequence[Path]]) -> str:
    """It depends on which table a part is in, and not on the parts' names or order."""
    parts = [(name, part) for name, parts in tables.items() for part in parts]
    sizes = [part.stat().st_size for _, part in parts]
    checksums = run.map("checksums", _checksum, [part for _, part in parts], sizes, "bytes")
    listed = sorted(zip((name for name, _ in parts), sizes, checksums, strict=True))
    return hashlib.sha256(repr(listed).encode()).hexdigest()


def _checksum(part: Path) -> int:
    checksum = 0
    with open(part, "rb") as file:
        while piece := file.read(2**22):
            check_cancelled()
            checksum = crc32(piece, checksum)
    return checksum
