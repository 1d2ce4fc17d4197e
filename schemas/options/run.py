"""How a job runs, as opposed to what it computes."""

from edgemill.schemas.errors import UsageError
from edgemill.schemas.locations import is_url
from edgemill.schemas.options.quantities import parse_bytes, parse_count
from edgemill.schemas.options.records import Record, option
from edgemill.schemas.options.storage import StorageOptions, parse_storage_options


class RunOptions(Record):
    memory: int | None = option(
        None,
        "Budget for the whole resident size, from 512MB up. Default: 30% to 60% of what is free, "
        "or 70% of a Dask worker's limit.",
        parse=parse_bytes,
        metavar="SIZE",
    )
    workers: int | None = option(
        None,
        "Tasks to run at once. Default: one for each core, if the budget allows.",
        parse=parse_count,
    )
    scheduler: str | None = option(
        None,
        "Address or scheduler file of a Dask cluster to run on. Default: threads.",
        metavar="ADDRESS",
    )
    tmp: str | None = option(
        None,
        "Folder for scratch files. Default: beside the output, or else the system's.",
        metavar="DIR",
    )
    storage_options: StorageOptions | None = option(
        None,
        "Settings for URLs, such as anon=true or endpoint_url=URL; or JSON, or @FILE of it.",
        parse=parse_storage_options,
        metavar="KEY=VALUE,...",
    )
    quiet: bool = option(False, "Show no progress and no notes.")

    def check(self) -> None:
        if self.workers == 0:
            raise UsageError("--workers must be at least 1")
        if is_url(self.tmp):
            raise UsageError("--tmp is a folder on a disk, not a URL")
