"""The one rule for trusting finished work: pieces of outputs, checkpoints and recipes' outputs.

A receipt names the work and stamps the files that it made. It holds only for the same work, and
only while those files are untouched. Files that were not synced may have holes after a power cut,
with their sizes and times intact, so a receipt for those also lapses when the machine restarts.
"""

import hashlib
import json
import uuid
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from edgemill._engine.walking import files_below

Stamper = Callable[[str], str | None]

_BOOT_SLACK_SECONDS = 5  # The reported time of booting moves when the clock is adjusted.


def digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def file_stamps(paths: Sequence[Path]) -> list[tuple[str, int, int, int]]:
    """Changes whenever a file at or below these paths does."""
    return [
        (name, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        for path in paths
        for name, status in files_below(path)
    ]


def stamp(place: str) -> str | None:
    """Changes whenever a file at or below this path does. None where there is no file."""
    files = file_stamps([Path(place)])
    return digest(files) if files else None


def boot_time() -> float:
    import psutil

    return psutil.boot_time()


@dataclass(frozen=True)
class Receipt:
    identity: str  # The digest of what was asked for.
    stamps: list[str | None]
    result: Any  # JSON.
    places: Sequence[str] = ()
    boot: float | None = None  # When the machine last started, until the files are synced.

    @staticmethod
    def issue(
        work: Any,
        places: Iterable[Path | str],
        result: Any,
        boot: float | None,
        stamp: Stamper = stamp,
    ) -> "Receipt":
        names = list(map(str, places))
        return Receipt(digest(work), list(map(stamp, names)), result, names, boot)

    @staticmethod
    def load(path: Path) -> "Receipt | None":
        try:
            saved = json.loads(path.read_text())
            known = (field.name for field in fields(Receipt))
            receipt = Receipt(**{name: saved[name] for name in known if name in saved})
        except (OSError, ValueError, TypeError):
            return None
        return receipt if isinstance(receipt.stamps, list) else None

    def save(self, path: Path) -> None:
        draft = path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}")
        draft.write_text(json.dumps(vars(self)))
        draft.replace(path)

    def holds_for(self, work: Any, stamp: Stamper = stamp) -> bool:
        restarted = self.boot is not None and abs(self.boot - boot_time()) > _BOOT_SLACK_SECONDS
        same_work = self.identity == digest(work)
        return same_work and not restarted and list(map(stamp, self.places)) == self.stamps


def valid_receipt(path: Path, work: Any) -> Receipt | None:
    receipt = Receipt.load(path)
    return receipt if receipt and receipt.holds_for(work) else None
