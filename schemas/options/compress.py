"""Parameters of biclique compression."""

from typing import Any

from edgemill.schemas.errors import UsageError
from edgemill.schemas.options.quantities import parse_count
from edgemill.schemas.options.records import Record, option

_MOST_SIGNATURES = 64


def _count(default: int | None, help: str) -> Any:
    return option(default, help, parse=parse_count)


class CompressOptions(Record):
    effort: str = option("default", "Trade time for size.", choices=("fast", "default", "best"))
    minimise: str = option(
        "entries",
        "What to make fewest: stored entries, for quick algebra, or the store's bytes.",
        choices=("entries", "bytes"),
    )
    seed: int = _count(0, "Seed of the MinHash functions.")
    signatures: int = _count(2, "MinHashes for each list; later ones split oversized clusters.")
    shingle: int = _count(1, "Consecutive neighbours that are hashed together.")
    min_cluster: int = _count(2, "Skip clusters of fewer lists.")
    min_size: int | None = _count(
        None,
        "Fewest edges of a biclique to accept. With --size-step, --final-size or --threshold, "
        "only at first.",
    )
    size_step: int | None = _count(None, "Lower the smallest size by this much at a time.")
    final_size: int | None = _count(None, "Never lower the smallest size below this.")
    threshold: int | None = _count(None, "A pass with fewer bicliques than this lowers the size.")
    passes: int | None = _count(None, "Stop after this many passes.")

    @property
    def by_hand(self) -> bool:
        """Whether the user has set the schedule: then all passes are global, and none revises."""
        return any((self.min_size, self.size_step, self.final_size, self.threshold, self.passes))

    def check(self) -> None:
        for name, value in self.as_dict().items():
            least = {"seed": 0, "min_cluster": 2}.get(name, 1)
            if isinstance(value, int) and value < least:
                raise UsageError(f"--{name.replace('_', '-')} must be at least {least}")
        if self.min_size and self.final_size and self.final_size > self.min_size:
            raise UsageError("--final-size cannot be above --min-size, which is the first size")
        if self.signatures > _MOST_SIGNATURES:
            raise UsageError(f"--signatures must be at most {_MOST_SIGNATURES}")
