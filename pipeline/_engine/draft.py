"""An output in the making, written in pieces that a resumed job need not write again."""

import shutil
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from edgemill._engine.attempts import once_published
from edgemill._engine.receipts import Receipt, boot_time, digest, valid_receipt
from edgemill._engine.run import Run
from edgemill._engine.schedulers import STAGE_PREFIX
from edgemill._engine.scratch import remove
from edgemill._engine.syncing import sync_all
from edgemill.schemas.blocks import Span
from edgemill.schemas.errors import LastingRunError

Figures = dict[str, Any]  # JSON.
_SYNC_SECONDS = 2  # Pieces are synced in batches, since a sync costs the same for one or many.


class Piece(NamedTuple):
    """What one task wrote."""

    rows: Span  # As found in the data that it wrote, not as it was asked.
    files: Sequence[Path]
    figures: Figures
    resumed: bool = False  # Whether an earlier job wrote it.


class Draft:
    """Create `path`, as a file or a folder. `parts` is for pieces that are yet to be placed."""

    def __init__(self, run: Run, folder: Path) -> None:
        self.run = run
        self.path, self.parts = folder / "output", folder / "parts"
        self._receipts = folder / "receipts"
        self.parts.mkdir(exist_ok=True)
        self._receipts.mkdir(exist_ok=True)
        run.writes_in(folder)
        for left_over in folder.glob(f"{STAGE_PREFIX}*"):
            shutil.rmtree(left_over, ignore_errors=True)
        self._syncer, self._syncs = ThreadPoolExecutor(1), list[Future[None]]()
        self._unsynced: list[Path] = []
        self._last_sync = time.monotonic()

    @property
    def files(self) -> list[Path]:
        """`path`, and any companions beside it."""
        return [self.path, *sorted(self.path.parent.glob(f"{self.path.name}.*"))]

    @property
    def has_finished_work(self) -> bool:
        checkpoints = self.run.checkpoints
        return any(self._receipts.iterdir()) or bool(checkpoints and checkpoints.any_saved)

    def map(
        self,
        label: str,
        write: Callable[[int], Piece],
        spans: Sequence[Span],
        rows: int,
        sizes: Iterable[float] | None = None,
        temporary: bool = False,
    ) -> list[Piece]:
        """Have `write(i)` write the rows `spans[i]`, unless a receipt says that it has.

        Together the pieces must cover all the `rows`, once each. Those that are not `temporary`
        are synced while the job goes on.
        """
        works = [[label, i, span] for i, span in enumerate(spans)]
        paths = [self._receipts / digest(work) for work in works]
        pieces = {
            i: _resumed(found)
            for i, work in enumerate(works)
            if (found := valid_receipt(paths[i], work))
        }
        if pieces:
            self.run.note(f"resuming: {len(pieces)} of {len(spans)} parts are done")
        todo = [i for i in range(len(spans)) if i not in pieces]
        weights = [stop - start for start, stop in spans] if sizes is None else list(sizes)

        def finished(task: int) -> None:
            if not temporary:
                self._sync_soon(paths[todo[task]])

        fresh = self.run.map(
            label,
            partial(_write_with_receipt, write, boot_time()),
            [(i, works[i], paths[i]) for i in todo],
            [weights[i] for i in todo],
            finished=finished,
        )
        pieces.update(zip(todo, fresh, strict=True))
        ordered = [pieces[i] for i in range(len(spans))]
        _require_cover(label, ordered, rows)
        # A failed sync is reported only once, so it must not go unseen here.
        while self._syncs:
            self._syncs.pop().result()
        return ordered

    def _sync_soon(self, receipt: Path) -> None:
        self._unsynced.append(receipt)
        if time.monotonic() - self._last_sync >= _SYNC_SECONDS:
            self._syncs.append(self._syncer.submit(_make_durable, self._unsynced))
            self._unsynced, self._last_sync = [], time.monotonic()

    def complete(self, make: Callable[[], Figures]) -> Figures:
        """Have `make` finish the whole draft, unless it did so for a job that failed afterwards."""
        path = self._receipts / "whole"
        if receipt := valid_receipt(path, "whole"):
            self.run.note("resuming: the output is complete")
            return receipt.result
        summary = make()
        Receipt.issue("whole", self.files, summary, boot_time()).save(path)
        return summary

    def drop_leftovers(self) -> None:
        """All but the output and, if it was completed, the receipt for the whole of it."""
        if (whole := self._receipts / "whole").exists():
            for path in (self.parts, *(set(self._receipts.iterdir()) - {whole})):
                remove(path)

    def close(self) -> None:
        self._syncer.shutdown(cancel_futures=True)


def _write_with_receipt(
    write: Callable[[int], Piece], boot: float, task: tuple[int, Any, Path]
) -> Piece:
    index, work, path = task
    piece = write(index)
    once_published(partial(_save_receipt, piece, work, boot, path))
    return piece


def _save_receipt(piece: Piece, work: Any, boot: float, path: Path) -> None:
    result = {"rows": piece.rows, "figures": piece.figures}
    Receipt.issue(work, piece.files, result, boot).save(path)


def _resumed(receipt: Receipt) -> Piece:
    start, stop = receipt.result["rows"]
    return Piece((start, stop), list(map(Path, receipt.places)), receipt.result["figures"], True)


def _make_durable(paths: Sequence[Path]) -> None:
    receipts = {path: receipt for path in paths if (receipt := Receipt.load(path))}
    sync_all([Path(place) for receipt in receipts.values() for place in receipt.places])
    for path, receipt in receipts.items():
        path.unlink(missing_ok=True)  # ext4 would flush each file that is renamed over another.
        replace(receipt, boot=None).save(path)


def _require_cover(label: str, pieces: Sequence[Piece], rows: int) -> None:
    ends = [0, *(piece.rows[1] for piece in pieces)]
    for end, start in zip(ends, [*(piece.rows[0] for piece in pieces), rows], strict=True):
        if start != end:
            fault = "are missing" if end < start else "would be written twice"
            raise LastingRunError(
                f"{label}: rows {min(start, end):,} to {max(start, end) - 1:,} {fault}, so the "
                "output is discarded; this is a bug in edgemill"
            )
