"""A real Dask scheduler and two worker processes, on loopback."""

import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
import zipfile
from contextlib import chdir, suppress
from itertools import chain, pairwise
from pathlib import Path

import distributed
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse as sp

import edgemill as em
from edgemill._cli.rehearsal import script
from edgemill._engine import connecting
from edgemill._engine import worker as worker_module
from edgemill._engine.batches import BATCH_SECONDS
from edgemill._engine.capacity import Capacity, cluster_plan
from edgemill._engine.cluster import Cluster
from edgemill._engine.disk import discard_files
from edgemill._engine.per_thread import PerThread
from edgemill._engine.run import start_run
from edgemill._engine.schedulers import check_cancelled
from edgemill._engine.scratch import remove
from edgemill._engine.shared import SharedArray, save_arrays
from edgemill._model.scratch import Spilled, own_mapped, save_block
from edgemill._recipes import steps
from edgemill.kernels.runtime.calling import Routine
from edgemill.schemas.blocks import RowBlock
from edgemill.schemas.errors import RunError, UsageError
from edgemill.schemas.options.run import RunOptions
from support import auditing, cluster_script
from support.graphs import edges_of, table_edges
from support.shapes import cycle, shuffled, uniform

_SMALL_POOL = 16 * 512 + 2**13  # PageRank then has strips of 1,024 columns.


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A client, and a function that starts another worker."""
    folder, started = tmp_path_factory.mktemp("cluster"), []
    common = ["--scheduler-file", "scheduler.json", "--host", "127.0.0.1", "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--no-nanny", "--nthreads", "1", "--local-directory", "."]
    worker += ["--memory-limit", "2GB"]
    with_support = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}

    def start(role=worker):
        command = [sys.executable, "-m", "dask", *role, *common]
        started.append(
            subprocess.Popen(command, cwd=folder, env=with_support, stderr=subprocess.DEVNULL)
        )

    try:
        for role in (["scheduler", "--port", "0"], worker, worker):
            start(role)
        with distributed.Client(
            scheduler_file=str(folder / "scheduler.json"), set_as_default=False, timeout=90
        ) as client:
            yield client, start
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.fixture
def client(cluster):
    cluster[0].wait_for_workers(2, timeout=90)
    return cluster[0]


@pytest.fixture
def address(client):
    return client.scheduler.address


def soon(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


@pytest.fixture
def audited(client, tmp_path, monkeypatch):
    """Call it for the breaches of the rule of one writer, since the last call."""
    changed, get = [], Cluster._get

    def watched_get(*arguments):
        folders = [tmp_path / "tmp", *Path.cwd().glob(".*.partial")]
        before, results = auditing.snapshot(*folders), get(*arguments)
        changed.extend(auditing.unexplained(before, auditing.snapshot(*folders)))
        return results

    def breaches():
        of_workers = chain(*client.run(auditing.take_events).values())
        found = auditing.breaches([*auditing.take_events(), *of_workers])
        found += [f"{path} was not published by the client" for path in changed]
        changed.clear()
        return found

    monkeypatch.setattr(Cluster, "_get", watched_get)
    auditing.watch(tmp_path)
    client.register_plugin(auditing.Auditor(tmp_path), "auditor")
    yield breaches
    client.unregister_worker_plugin("auditor")
    auditing.watch(None)


def comparable(answer):
    """Without times, the sizes of manifests, which hold the command, and rounding."""
    if isinstance(answer, dict):
        varying = re.compile("made_by|bytes|bits_per_edge|.*seconds")
        return {k: comparable(v) for k, v in answer.items() if not varying.fullmatch(k)}
    if isinstance(answer, list):
        return list(map(comparable, answer))
    return float(f"{answer:.7g}") if isinstance(answer, float) else answer


@pytest.mark.parametrize("streaming", [False, True], ids=["ample", "streaming"])
def test_every_command_keeps_to_one_writer_and_gives_what_threads_give(
    cli, address, audited, block_size, pool_size, tmp_path, streaming
):
    lines = cluster_script.STREAMING_LINES if streaming else list(cluster_script.command_lines())
    if not streaming:
        listed = re.findall(r"^  ([a-z]+)  ", cli("--help").out, re.MULTILINE)
        assert set(listed) - {line.split()[0] for line in lines} == {"compile", "explore"}
    if os.environ.get("CLUSTER_ALL"):
        lines = [*lines, *(script.STREAMING_LINES if streaming else script.command_lines())]
    block_size(512 if streaming else 1024)

    def outcome(place, words, *where):
        with chdir(place):
            outputs = [Path(b) for a, b in pairwise(words) if a in ("-o", "--nodes-table")]
            for pool in (_SMALL_POOL, 2**16, 2**20) if streaming else (0,):
                pool_size(pool)
                list(map(remove, outputs))
                done = cli(*words, "--memory", "1GB", "--tmp", tmp_path / "tmp", "--json", *where)
                if done.code == 0:
                    break
            assert done.code == 0, (words, done.err)
            files = (f for each in outputs for f in (each, *each.rglob("*")) if f.is_file())
            is_compared = words[0] != "report"  # It tells how it was made.
            content = {f: f.read_bytes() for f in files if is_compared and f.name != "zarr.json"}
            return comparable(done.json), content

    (tmp_path / "threads").mkdir()
    cluster_script.write_inputs(tmp_path / "threads")
    shutil.copytree("threads", "cluster")
    for words in map(str.split, lines):
        expected = outcome("threads", words)
        auditing.take_events()
        assert outcome("cluster", words, "--scheduler", address) == expected, words
        assert audited() == [], words
    assert not os.listdir("tmp") and not list(tmp_path.glob("cluster/.*.partial"))


@pytest.fixture
def remote_run(address, tmp_path):
    with start_run(RunOptions(scheduler=address, tmp=str(tmp_path / "tmp"))) as run:
        yield run


def test_the_audit_sees_a_stage_that_breaks_the_rule(remote_run, audited):
    run, table = remote_run, pa.table({"a": [1]})
    array = SharedArray.create(run.folder("a") / "array", 4, np.int64)
    for task, breach in (
        (lambda path: path.write_bytes(b"1"), "a worker did write"),
        (lambda path: pq.write_table(table, path), "not published by the client"),
        (lambda path: array.open().fill(1), "change a mapping"),
    ):
        run.map("", task, [run.folder("b") / "file"])
        assert breach in " ".join(audited())
    assert not array.read().any()
    array.path.write_bytes(bytes(32))
    run.map("", SharedArray.read, [array])
    array.write(0, np.ones(1))
    assert audited() == []
    run.map("", SharedArray.read, [array])
    array.path.write_bytes(bytes(32))
    assert "after another process had opened it" in audited()[0]


def test_a_task_sees_its_own_writes_and_the_next_stage_sees_all(remote_run):
    array = SharedArray.create(remote_run.folder("a") / "array", 300, np.int16)
    array.write(0, expected := np.arange(300))

    def scribble(first):
        chance, own = np.random.default_rng(first), array.part(first, first + 90)
        mirror = own.read()
        for _ in range(12):
            start, low = chance.integers(80, size=2)
            mirror[start : start + 7] += 1000
            own.write(start, own.read(start, start + 7) + 1000)
            assert np.array_equal(own.read(low, low + 10), mirror[low : low + 10])
        assert np.array_equal(own.open(), mirror)
        return mirror

    for first, mirror in zip((0, 95, 200), remote_run.map("", scribble, (0, 95, 200)), strict=True):
        expected[first : first + 90] = mirror
    assert np.array_equal(remote_run.map("", SharedArray.read, [array])[0], expected)


def test_quick_tasks_share_a_dask_task_and_slow_ones_hand_back_the_rest(remote_run):
    def task(number):
        time.sleep(1.1 * BATCH_SECONDS * (number == 9))
        return number, distributed.get_worker().get_current_task()

    finished = []
    numbers, keys = zip(
        *remote_run.map("", task, range(150), finished=finished.append), strict=True
    )
    assert list(numbers) == sorted(finished) == list(range(150))
    assert keys[9] != keys[10] and len(set(keys)) < 75


def test_saved_blocks_of_any_index_type_join_to_one_csr(remote_run):
    folder = remote_run.folder("a")
    blocks = [
        RowBlock(0, np.array([0, 2, 3]), np.array([1, 4, 0], np.int32), np.array([0.5, 1, 2])),
        RowBlock(2, np.array([0, 0]), np.array([], np.int32), np.array([])),
        RowBlock(3, np.array([0, 1, 2]), np.array([3, 2], np.int64), np.array([3.0, 4])),
    ]
    saved = [save_block(folder / str(block.start), block) for block in blocks]
    whole = own_mapped(remote_run, Spilled.of(saved, 5, np.dtype(float))).whole()
    assert whole.indptr.tolist() == [0, 2, 3, 3, 4, 5]
    assert whole.indices.tolist() == [1, 4, 0, 3, 2]
    assert whole.values.tolist() == [0.5, 1, 2, 3, 4]


def test_a_scheduler_is_named_by_a_client_or_a_file_and_threads_opt_out(client, address, tmp_path):
    def is_local(scheduler):
        with start_run(RunOptions(scheduler=scheduler)) as run:
            return run.map("", lambda _: os.getpid(), [0]) == [os.getpid()]

    assert not is_local(client) and not is_local(client.scheduler_file)
    with distributed.Client(address) as active:
        assert not is_local(None) and is_local("threads")
    (tmp_path / "empty.json").touch()
    for wrong, fault in (
        (active, "client is closed"),
        ("localhost", "No such file"),
        (tmp_path / "empty.json", "holds no address"),
    ):
        with pytest.raises(UsageError, match=fault):
            is_local(wrong)


def test_tasks_that_the_cluster_cancels_end_the_job_with_one_error(remote_run):
    def cancel_itself(_):
        own = distributed.get_client()
        own.cancel(distributed.Future(distributed.get_worker().get_current_task(), own), force=True)
        for _ in range(2000):  # A task that ended at once could win the race with its cancelling.
            check_cancelled()
            time.sleep(0.01)

    with pytest.raises(RunError, match="tasks were cancelled"):
        remote_run.map("", cancel_itself, [0])


def test_a_lost_scheduler_ends_the_job_with_one_error(monkeypatch, caplog):
    monkeypatch.setattr(connecting, "_PATIENCE_SECONDS", 1)
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        options = RunOptions(scheduler=cluster.scheduler_address)
        with pytest.raises(RunError, match="scheduler has stopped"):
            Cluster(options, Path(), lambda waiting: cluster.close())
    assert not [each for each in caplog.records if each.name == "distributed.client"]


def test_a_cancelled_task_touches_nothing_that_a_later_stage_reads(remote_run, tmp_path):
    run, folder = remote_run, remote_run.folder("a")
    array, (kept,) = SharedArray.create(folder / "a", 2, int), save_arrays(folder / "b", np.ones(2))
    begun, wanted, ended = (tmp_path / name for name in ("begun", "wanted", "ended"))

    def task(is_late):
        if is_late:
            array.write(0, np.array([7]))
            begun.touch()
        while not (wanted if is_late else begun).exists():
            time.sleep(0.01)
        if not is_late:
            raise ValueError("the stage fails")
        for harm in (
            lambda: array.write(1, np.array([7])),
            lambda: save_arrays(kept.path, np.zeros(2)),
            lambda: discard_files([kept.path]),
        ):
            with suppress(Exception):
                harm()
        ended.touch()

    with pytest.raises(ValueError, match="the stage fails"):
        run.map("", task, [True, False])
    wanted.touch()
    assert soon(ended.exists)
    assert np.array_equal(run.map("", SharedArray.read, [array, kept]), [[0, 0], [1, 1]])
    assert os.listdir(run.scratch).count(folder.name) == 1 and len(os.listdir(folder)) == 2


def test_workers_hold_nothing_of_a_stage_that_has_ended(remote_run, client):
    array = SharedArray.create(remote_run.folder("a") / "array", 2**24, np.uint8)
    opened = PerThread(array.open)

    def held():
        import psutil

        from edgemill._engine.memory import pool

        return pool.used, any(
            each.path == str(array.path) for each in psutil.Process().memory_maps()
        )

    assert set(remote_run.map("", lambda _: (opened(), held())[1], range(4))) == {(2**24, True)}
    assert soon(lambda: set(client.run(held).values()) == {(0, False)})


def test_the_budget_comes_from_the_workers(address, capfd):
    for memory, budget in ((None, 14 * 10**8), ("1GB", 10**9), ("8GB", 14 * 10**8)):
        with start_run(RunOptions(scheduler=address, memory=memory)) as run:
            assert (run.plan.budget, run.plan.workers, run.slots) == (budget, 1, 2)
        assert ("so the budget is 1.4GB, not 8GB" in capfd.readouterr().err) == (memory == "8GB")


@pytest.mark.parametrize(
    ("ceilings", "budget", "threads", "note"),
    [
        ([560, 8000], 512, 2, ""),
        ([400], 512, 1, "below the least budget"),
        ([None, None], 2000, 8, ""),
    ],
)
def test_the_smallest_worker_decides_the_plan(ceilings, budget, threads, note):
    workers, notes = [Capacity(8, c and c * 10**6, "host", 4 * 10**9) for c in ceilings], []
    plan = cluster_plan(RunOptions(), workers, notes.append)
    assert (plan.budget, plan.workers) == (budget * 10**6, threads)
    assert len(notes) == bool(note) and note in "".join(notes)


def test_a_job_makes_an_adaptive_cluster_start_a_worker(capfd):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=0, memory_limit="1GB", **local) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms", wait_count=100)
        graph = em.generate.gnm(100, edges=300)
        assert graph.triangles(scheduler=cluster.scheduler_address) == graph.triangles()
    assert capfd.readouterr().err.count("has no workers; waiting") == 1


def test_a_worker_serves_one_stage_at_a_time():
    floor = worker_module._Floor()
    with floor.taken("ours", 2), floor.taken("ours", 2), pytest.raises(distributed.Reschedule):
        floor.taken("theirs", 2).__enter__()
    with floor.taken("theirs", 2):
        pass


RECIPE = """
[[job]]
steps = [{ do = "generate", model = "ring", nodes = 30 }, { do = "write", output = "a.csv" }]
[[job]]
steps = [{ do = "read", path = "a.csv" }, { do = "write", output = "copy.zarr" }]
[[job]]
steps = [{ do = "generate", model = "ring", nodes = 40 }, { do = "write", output = "b.csv" }]
"""


def test_independent_jobs_run_side_by_side_and_the_others_wait(cli, address, monkeypatch):
    Path("r.toml").write_text(RECIPE)
    meeting, make_output = threading.Barrier(2, timeout=60), steps.make_output

    def after_meeting(graph, step, **options):
        if step.output.endswith(".csv"):
            meeting.wait()
        return make_output(graph, step, **options)

    monkeypatch.setattr(steps, "make_output", after_meeting)
    rows = cli("run", "r.toml", "--scheduler", address, "--json").json["outputs"]
    made = [(row["output"], row["error"] or row["result"]["nodes"]) for row in rows]
    assert made == [("a.csv", 30), ("copy.zarr", 30), ("b.csv", 40)]


def test_the_chain_gives_what_threads_give(cli, block_size, address):
    block_size(4000)
    for place, where in (("threads", []), ("cluster", ["--scheduler", address])):
        for step, *arguments in (
            ["a.txt", "generate", "copying", "--nodes", "2k"],
            ["b.zarr", "convert", f"{place}-a.txt", "--csc"],
            ["c.zarr", "compress", f"{place}-b.zarr"],
            ["d.parquet", "square", f"{place}-c.zarr"],
        ):
            outcome = cli(*arguments, "-o", f"{place}-{step}", "--memory", "1GB", *where)
            assert outcome.code == 0, outcome.err
    ours, theirs = (em.read(f"{place}-c.zarr").info() for place in ("threads", "cluster"))
    assert ours["stored_entries"] == theirs["stored_entries"] < ours["edges"]
    assert np.array_equal(table_edges("threads-d.parquet"), table_edges("cluster-d.parquet"))


def test_the_client_calls_no_kernel_and_copies_no_text(cli, block_size, address, monkeypatch):
    block_size(4000)
    edges = np.random.default_rng(0).integers(0, 900, (6000, 2))
    np.savetxt("holes.txt", edges * 3, "%d")
    np.savetxt("scattered.txt", edges * 10**12, "%d")
    commands = [
        ["multiply", "holes.txt", "scattered.txt", "-o", "{}.txt.gz"],
        ["convert", "holes.txt", "-o", "{}.npz"],
        ["stats", "holes.txt", "--measures", "cores"],
    ]

    def outcomes(place, *where):
        runs = [cli(*(word.format(place) for word in line), "--json", *where) for line in commands]
        files = [Path(place + suffix).read_bytes() for suffix in (".txt.gz", ".npz")]
        return [run.json for run in runs], files

    expected = outcomes("threads")
    for owner, name in ((Routine, "__call__"), (shutil, "copyfileobj"), (zipfile, "ZipFile")):
        monkeypatch.setattr(owner, name, None)
    assert outcomes("cluster", "--scheduler", address) == expected


def test_an_active_client_is_used_and_survives_the_loss_of_a_worker(
    block_size, cluster, address, tmp_path
):
    graph = em.generate.copying("8k", seed=4)
    expected = edges_of(graph)
    block_size(2000)
    with distributed.Client(address) as client:
        victim = min(client.run(os.getpid).values())
        done = threading.Event()

        def kill_midway():
            while len(list(tmp_path.glob(".*/work/receipts/*"))) < 5 and not done.is_set():
                time.sleep(0.002)
            if not done.is_set():
                os.kill(victim, signal.SIGKILL)

        killer = threading.Thread(target=kill_midway)
        killer.start()
        try:
            with distributed.get_task_stream(client) as stream:
                graph.write(tmp_path / "g.zarr")
        finally:
            done.set()
            killer.join()
            left = len(client.nthreads())
            cluster[1]()
        assert left == 1 and stream.data
    block_size(2**20)
    assert np.array_equal(edges_of(em.read(tmp_path / "g.zarr")), expected)


def test_streamed_searches_give_what_memory_gives(cli, block_size, pool_size, address):
    matrix = shuffled(sp.block_diag([uniform(200, 3), cycle(1500)], "csr"))
    np.savetxt("g.txt", np.column_stack(matrix.nonzero()), "%d")

    def answers(**where):
        graph, ends = em.read("g.txt"), np.column_stack(matrix.nonzero())[0].tolist()
        found = graph.stats(measures="components,cores", **where)
        return found, graph.clique(**where)["size"], graph.path(*ends[::-1], **where)

    expected = answers()
    block_size(2048)
    pool_size(256)
    assert answers(scheduler=address) == expected


def test_ids_are_looked_up_by_ranges(cli, block_size, pool_size, address):
    edges = np.unique(np.random.default_rng(0).integers(0, 900, (1500, 2)) * 10**12, axis=0)
    np.savetxt("g.txt", edges[::-1], "%d")
    block_size(400)
    pool_size(2048)  # The ids take 7kB. With less, degrees would take hundreds of passes.
    assert cli("convert", "g.txt", "-o", "g.parquet", "--scheduler", address).code == 0
    assert np.array_equal(table_edges("g.parquet"), edges)
