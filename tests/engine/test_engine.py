import mmap
import os
import pty
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import edgemill as em
from edgemill._engine import disk, syncing
from edgemill._engine.memory import allocate
from edgemill._engine.plan import _cgroup_headroom, make_plan
from edgemill._engine.run import start_run
from edgemill._engine.shared import SharedArray
from edgemill.kernels.runtime import choice
from edgemill.schemas.options.quantities import parse_bytes, parse_count
from edgemill.schemas.options.run import RunOptions


@pytest.mark.parametrize("text", ["250M", "2.5e8", "250_000_000", "0.25B", 2.5e8, 250_000_000])
def test_counts(text):
    assert parse_count(text) == 250_000_000


@pytest.mark.parametrize("text", ["-1", "1.5", "ten", "", "1e30", "nan"])
def test_bad_counts(text):
    with pytest.raises(em.UsageError):
        parse_count(text)


def test_sizes_and_large_counts_are_exact():
    assert (parse_bytes("1.5GB"), parse_bytes("512 MiB")) == (1_500_000_000, 2**29)
    assert parse_count("9007199254740993") == 2**53 + 1


def test_the_plan_fits_its_budget():
    assert make_plan(512 * 10**6, 64).workers == 2
    with pytest.raises(em.BudgetError, match="512MB"):
        make_plan(10**8, 1)
    with pytest.raises(em.BudgetError, match=r"needs --memory 2\.35GB"):
        make_plan(10**9, 1).require(2 * 10**9, "this")


def test_a_parent_cgroup_limits_the_default_budget(tmp_path):
    (tmp_path / "a/b").mkdir(parents=True)
    (tmp_path / "own").write_text("0::/a/b\n")
    for folder, limit in (("a", "1000"), ("a/b", "max")):
        (tmp_path / folder / "memory.max").write_text(limit)
        (tmp_path / folder / "memory.stat").write_text("anon 300\nfile 600\n")
    assert _cgroup_headroom(tmp_path, tmp_path / "own") == [700]


def test_arrays_are_mapped_once_the_pool_is_spent(run):
    size = run.plan.pool_bytes * 2 // 3
    first, second = allocate(size, np.uint8), allocate(size, np.uint8, zeroed=True)
    assert first.base is None and isinstance(second.base.obj, mmap.mmap) and not second[-1]
    del first
    assert allocate(size, np.uint8).base is None


@pytest.mark.parametrize("worth_a_thread", [0, 10**9])
def test_discarded_files_vanish_at_once_and_are_soon_deleted(run, monkeypatch, worth_a_thread):
    monkeypatch.setattr(disk, "_WORTH_A_THREAD", worth_a_thread)
    whole, partly = run.folder("whole"), run.folder("partly")
    for path in (whole / "a", partly / "a", partly / "b"):
        path.write_bytes(b"edges")
    disk.discard_files([whole, partly / "a", partly / "a", partly / "missing"])
    assert not whole.exists() and list(partly.iterdir()) == [partly / "b"]
    disk.free_bytes(run.scratch)
    assert [path for path in run.scratch.iterdir() if "in-use" not in path.name] == [partly]


def test_a_misspelt_option_gets_a_suggestion():
    with pytest.raises(em.UsageError, match="did you mean 'workers'"):
        em.generate.copying(10).write("unused.zarr", wokers=1)


def modules_after(*arguments):
    code = "import sys; from edgemill._cli.main import run_command as r; c = r(sys.argv[1:]);"
    done = subprocess.run(
        [sys.executable, "-c", code + "print(*sys.modules); sys.exit(c)", *map(str, arguments)],
        capture_output=True,
        text=True,
        check=True,
    )
    return set(done.stdout.splitlines()[-1].split())


def test_help_and_info_import_nothing_heavy(tmp_path):
    em.generate.copying(10).write(tmp_path / "g.zarr")
    for arguments in (["--help"], ["info", tmp_path / "g.zarr"]):
        assert not modules_after(*arguments) & {"numba", "dask", "pyarrow"}


def test_a_job_imports_no_stage_that_it_does_not_use(tmp_path):
    imported = modules_after("generate", "ring", "--nodes", 9, "-o", tmp_path / "g.zarr")
    unused = ("generate", "_api.reading", "_engine.shuffle", "_formats.export.exported")
    assert "edgemill._formats.store.writing" in imported
    assert not imported & {f"edgemill.{name}" for name in unused}


@pytest.mark.skipif(not choice.wants_quick_loader(), reason="plain numba is in use")
def test_a_warm_job_imports_neither_numba_nor_pydantic(tmp_path):
    em.generate.copying(100).write(tmp_path / "g.zarr")
    arguments = ["square", tmp_path / "g.zarr", "-o", tmp_path / "two.zarr", "--overwrite"]
    modules_after(*arguments)
    assert not modules_after(*arguments) & {"numba", "pydantic"}


def test_an_id_that_the_terminal_cannot_encode_is_escaped(tmp_path):
    (tmp_path / "g.txt").write_text("tea café\n", "utf-8")
    command = [sys.executable, "-m", "edgemill", "path", tmp_path / "g.txt", "tea", "café"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert rb"caf\xe9" in printed


def test_progress_shows_on_a_terminal_only(cli, tmp_path):
    arguments = ["generate", "copying", "--nodes", "100", "-o", "g.zarr", "--overwrite"]
    assert "edges/s" not in cli(*arguments).err
    reader, terminal = pty.openpty()
    command = [sys.executable, "-m", "edgemill", *arguments]
    subprocess.run(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}, check=True)
    assert b"edges/s" in os.read(reader, 2**16)
    os.close(reader)
    os.close(terminal)


def test_a_mapped_file_is_charged_once_and_an_overdraft_is_told(tiny_blocks, pool_size, capfd):
    pool_size(10**6)
    with start_run(RunOptions(memory="512MB")) as run:
        one, other = (SharedArray.create(run.scratch / name, 600_000, np.uint8) for name in "ab")
        views = [one.open(), one.open()]
        assert not capfd.readouterr().err
        views.append(other.open())
        assert "needs --memory 517MB or more" in capfd.readouterr().err
        views.clear()
        assert allocate(900_000, np.uint8).base is None


@pytest.mark.parametrize("whole_system_syncs", [True, False])
def test_many_files_are_synced_at_once_or_one_by_one(tmp_path, monkeypatch, whole_system_syncs):
    for i in range(40):
        (tmp_path / str(i)).write_text("x")
    calls = []
    library = SimpleNamespace(syncfs=lambda _: calls.append("all") or whole_system_syncs - 1)
    monkeypatch.setattr(syncing.ctypes, "CDLL", lambda _: library)
    monkeypatch.setattr(syncing, "_BYTES_PER_SYNC", 2**60)
    monkeypatch.setattr(syncing.os, "fsync", lambda _: calls.append("one"))
    syncing.sync_tree(tmp_path)
    assert calls.count("one") == (0 if whole_system_syncs and "all" in calls else 41)
