"""Reaching a `distributed` scheduler, and telling the loss of it from a task's own failure."""

import asyncio
import concurrent.futures
import json
import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import distributed
from distributed.comm import CommClosedError

from edgemill.schemas.errors import EdgemillError, RunError, UsageError

_PATIENCE_SECONDS = 10
_GONE = "the Dask scheduler has stopped, or cannot be reached"
_CANCELLED = "the Dask cluster was restarted, or the job's tasks were cancelled there"


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """The user's own client, which stays open, or a new one for whatever else names a scheduler."""
    if not scheduler or isinstance(scheduler, distributed.Client):
        client = scheduler or distributed.default_client()
        if client.status != "running":
            raise UsageError(f"the Dask client is {client.status}; start another")
        yield client
        return
    is_file = isinstance(scheduler, str) and ":" not in Path(scheduler).name
    address = _address_in(Path(scheduler)) if is_file else scheduler
    try:
        client = distributed.Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise UsageError(f"no Dask scheduler answers at {address}: {error}") from None

    def is_running(record: logging.LogRecord) -> bool:
        return bool(client.status == "running")

    # A client that has lost its scheduler logs tracebacks, which say no more than our error.
    log = logging.getLogger("distributed.client")
    log.addFilter(is_running)
    try:
        with closing(client):
            yield client
    finally:
        log.removeFilter(is_running)


def _address_in(file: Path) -> str:
    try:
        return str(json.loads(file.read_text())["address"])
    except OSError as error:
        fault = error.strerror
    except (KeyError, TypeError, ValueError):
        fault = "it holds no address"
    raise UsageError(
        "--scheduler is an address with a port, Dask's scheduler file, or 'threads'; "
        f"{file} cannot be read as such a file: {fault}"
    )


@contextmanager
def loss_explained(client: Any) -> Iterator[None]:
    """Dask raises errors of many kinds once its scheduler has gone, so ask the client."""
    try:
        yield
    except EdgemillError:
        raise
    except distributed.KilledWorker as error:
        raise RunError(f"a task failed on several workers in turn: {error}") from None
    except (Exception, asyncio.CancelledError) as error:
        if client.status != "running" or isinstance(error, CommClosedError):
            raise RunError(_GONE) from None
        if isinstance(error, concurrent.futures.CancelledError | asyncio.CancelledError):
            raise RunError(_CANCELLED) from None
        raise
