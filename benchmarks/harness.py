"""Running one side of a comparison in its own process, and measuring it."""

import json
import mmap
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared" / "data"

Case = Callable[["Bench"], None]
CASES: dict[str, Case] = {}


def case(function: Case) -> Case:
    """Register a case. Its docstring says what each side includes."""
    CASES[function.__name__.replace("_", "-")] = function
    return function


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_bytes: int  # Anonymous resident memory, which is what --memory bounds.
    result: dict[str, Any]
    timed_out: bool = False


@dataclass(frozen=True)
class Bench:
    folder: Path  # The working folder of every process; removed when the case ends.
    inputs: Path  # For input graphs that several cases use.
    scale: float

    def scaled(self, count: float) -> int:
        return max(1, round(count * self.scale))

    def edgemill(self, label: str | None, *arguments: object) -> Measured:
        """Time a whole `edgemill` process. Without a label it is set-up, and is not printed."""
        command = [sys.executable, "-m", "edgemill", *map(str, arguments), "--json"]
        measured, notes = _measure(command, self.folder, None)
        if label and "compiling kernels" in notes:
            again = ["--overwrite"] if "-o" in command else []
            measured, _ = _measure(command + again, self.folder, None)
        return _printed(label, measured)

    def call(
        self, label: str | None, function: Any, *arguments: object, timeout: float | None = None
    ) -> Measured:
        """Run a module-level function in a new process, with JSON arguments (paths become text).

        It returns a dict. If that has "seconds", they count in place of the whole process's.
        """
        code = (
            f"import json, sys; sys.path.insert(0, {str(ROOT)!r}); "
            f"from {function.__module__} import {function.__name__} as f; "
            "print(json.dumps(f(*json.loads(sys.argv[1]))))"
        )
        command = [sys.executable, "-c", code, json.dumps(arguments, default=str)]
        measured, _ = _measure(command, self.folder, timeout)
        seconds = measured.result.get("seconds", measured.seconds)
        return _printed(
            label, Measured(seconds, measured.peak_bytes, measured.result, measured.timed_out)
        )

    def medians(self, sides: dict[str, Callable[[], Measured]]) -> list[Measured]:
        """Each side's median of three runs, taken in turn, for ratios that noise could decide."""
        rounds = [[side() for side in sides.values()] for _ in range(3)]
        ranked = (sorted(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
        return [_printed(label, runs[1]) for label, runs in zip(sides, ranked, strict=True)]

    def ratio(self, label: str, value: float, target: str = "") -> None:
        print(f"  {label:<58}{value:9.2f}×" + (f"   target {target}" if target else ""), flush=True)

    def figure(self, label: str, value: object) -> None:
        print(f"  {label:<58}{value}", flush=True)

    def remove(self, *names: str) -> None:
        for path in (self.folder / name for name in names):
            shutil.rmtree(path) if path.is_dir() else path.unlink()

    def size(self, name: str | Path) -> int:
        path = self.folder / name
        return sum(file.stat().st_size for file in [path, *path.rglob("*")] if file.is_file())


def _printed(label: str | None, measured: Measured) -> Measured:
    if label:
        limit = "   timed out" if measured.timed_out else ""
        memory = f"{measured.peak_bytes / 1e6:9,.0f} MB"
        print(f"  {label:<58}{measured.seconds:9.3f} s{memory}{limit}", flush=True)
    return measured


def _words(path: str) -> list[bytes]:
    """Without Python's file objects, since the sampler shares two cores with what it times."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            return os.read(descriptor, 4096).split()
        finally:
            os.close(descriptor)
    return []


def _anonymous_bytes(pid: int) -> int:
    resident, shared = map(int, _words(f"/proc/{pid}/statm")[1:3] or (0, 0))
    children = map(int, _words(f"/proc/{pid}/task/{pid}/children"))
    return (resident - shared) * mmap.PAGESIZE + sum(map(_anonymous_bytes, children))


def _measure(command: list[str], folder: Path, timeout: float | None) -> tuple[Measured, str]:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began, peak = time.perf_counter(), 0
        with subprocess.Popen(command, cwd=folder, stdout=out, stderr=err) as process:
            while process.poll() is None:
                peak = max(peak, _anonymous_bytes(process.pid))
                if timeout is not None and time.perf_counter() - began > timeout:
                    process.kill()
                    return Measured(timeout, peak, {}, timed_out=True), ""
                time.sleep(0.01)
        seconds = time.perf_counter() - began
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} exited with {process.returncode}:\n{err.read()}")
        return Measured(seconds, peak, json.loads(out.read().splitlines()[-1])), err.read()
