"""Running one side of a comparison in its own process, and measuring it."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared" / "data"

SCRATCH = "scratch"
Case = Callable[["Bench"], None]
CASES: dict[str, Case] = {}


def case(function: Case) -> Case:
    """Register a case. Its docstring says what each side includes."""
    CASES[function.__name__.replace("_", "-")] = function
    return function


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_bytes: int  # The whole resident size, mapped pages included, which --memory bounds.
    result: dict[str, Any]
    timed_out: bool = False
    read_bytes: int = 0  # From the disk, and so not what the page cache served.
    written_bytes: int = 0
    scratch_bytes: int = 0  # The most that was seen in the folder SCRATCH.
    notes: str = ""
    cpu_seconds: float = 0  # Of the whole process, on all cores.


@dataclass(frozen=True)
class Bench:
    folder: Path  # The working folder of every process; removed when the case ends.
    inputs: Path  # For input graphs that several cases use.
    scale: float
    peers: Mapping[str, Path]  # Programs that the user has built, by name.

    def scaled(self, count: float) -> int:
        return max(1, round(count * self.scale))

    def edgemill(
        self, label: str | None, *arguments: object, timeout: float | None = None
    ) -> Measured:
        """Time a whole `edgemill` process. Without a label it is set-up, and is not printed."""
        command = [sys.executable, "-m", "edgemill", *map(str, arguments), "--json"]
        measured = _measure(command, self.folder, timeout)
        if label and "compiling kernels" in measured.notes:
            again = ["--overwrite"] if "-o" in command else []
            measured = _measure(command + again, self.folder, timeout)
        return _printed(label, measured)

    def program(self, label: str | None, *command: object) -> Measured:
        """Time any other program. What it prints is the result's "output"."""
        return _printed(label, _measure(list(map(str, command)), self.folder, None, as_json=False))

    def peer(self, name: str) -> Path | None:
        if name not in self.peers:
            print(f"  skipped: build it, and pass --peer {name}=PATH", flush=True)
        return self.peers.get(name)

    @contextmanager
    def only_available(self, size: float) -> Iterator[None]:
        """Within this, the machine has so many bytes of memory, its page cache included."""
        command = [sys.executable, Path(__file__).with_name("ballast.py"), str(size)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as ballast:
            assert ballast.stdout.readline() == b"ready\n"
            yield
            assert ballast.poll() is None, "the system ran out of memory"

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
        measured = _measure(command, self.folder, timeout)
        return _printed(
            label, replace(measured, seconds=measured.result.get("seconds", measured.seconds))
        )

    def medians(self, sides: dict[str, Callable[[], Measured]], count: int = 3) -> list[Measured]:
        """Each side's median of `count` runs, taken in turn, for ratios that noise could decide."""
        rounds = [[side() for side in sides.values()] for _ in range(count)]
        ranked = (sorted(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True))
        return [
            _printed(label, runs[count // 2]) for label, runs in zip(sides, ranked, strict=True)
        ]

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
        disk = (
            f"   read {measured.read_bytes / 1e9:.1f} GB, wrote {measured.written_bytes / 1e9:.1f}"
        )
        used = f"{memory}{disk}   {measured.cpu_seconds:,.1f} CPU-s"
        print(f"  {label:<58}{measured.seconds:9.3f} s{used}{limit}", flush=True)
    return measured


def _bytes_below(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += os.stat(os.path.join(parent, name)).st_blocks * 512
    return total


def _measure(
    command: list[str], folder: Path, timeout: float | None, as_json: bool = True
) -> Measured:
    with tempfile.TemporaryDirectory() as spare:
        report, out, err = (Path(spare, name) for name in ("report", "out", "err"))
        launcher = [
            sys.executable,
            "-S",
            Path(__file__).with_name("launcher.py"),
            report,
            str(timeout or 0),
        ]
        with open(out, "w") as stdout, open(err, "w") as stderr:
            process, scratch = (
                subprocess.Popen([*launcher, *command], cwd=folder, stdout=stdout, stderr=stderr),
                0,
            )
        while process.returncode is None:
            scratch = max(scratch, _bytes_below(folder / SCRATCH))
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
        code, seconds, cpu, peak, read, written = json.loads(report.read_text())
        if code:
            raise RuntimeError(f"{command} exited with {code}:\n{err.read_text()}")
        result = {} if code is None else {"output": out.read_text()}
        if result and as_json:
            result = json.loads(result["output"].splitlines()[-1])
        return Measured(
            seconds, peak, result, code is None, read, written, scratch, err.read_text(), cpu
        )
