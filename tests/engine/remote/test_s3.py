"""s3:// inputs and outputs, against a moto server on loopback."""

import json
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import aiohttp
import fsspec
import numpy as np
import pytest
import s3fs

import edgemill as em
from edgemill._engine.remote import file_systems, uploading
from support.graphs import edges_of

GRAPH = em.generate.copying(500, seed=2)


@pytest.mark.parametrize("name", ["g.zarr", "g.parquet", "g.txt"])
def test_round_trip_and_overwrite(s3, cli, block_size, tmp_path, name):
    block_size(2000)
    url = f"s3://graphs/{name}"
    em.generate.copying(1000).write(url)
    with pytest.raises(em.OutputError, match="already exists"):
        GRAPH.write(url)
    GRAPH.write(url, overwrite=True)
    assert np.array_equal(edges_of(em.read(url)), edges_of(GRAPH))
    assert cli("convert", url, "-o", url, "--overwrite").code == 2
    assert cli("info", url, "--json").json["nodes"] == 500
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["half.zarr", "half.parquet"])
def test_half_an_upload_is_not_a_graph(s3, block_size, monkeypatch, name):
    block_size(1000)
    url, upload, sent = f"s3://graphs/{name}", uploading._send_file, []

    def fail_after_one(*arguments):
        if sent:
            raise KeyboardInterrupt
        sent.append(upload(*arguments))

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(uploading, "_send_file", fail_after_one)
        GRAPH.write(url, workers=1)
    assert len(s3.find(url)) == 2
    with pytest.raises(em.InputError, match="unfinished upload"):
        edges_of(em.read(url))
    s3.pipe_file(f"{url}/notes.txt", b"keep")
    with pytest.raises(em.OutputError, match="did not write"):
        GRAPH.write(url)
    s3.rm_file(f"{url}/notes.txt")
    GRAPH.write(url)
    assert np.array_equal(edges_of(em.read(url)), edges_of(GRAPH))


def test_other_peoples_objects_stay(s3):
    s3.pipe_file("graphs/mine.parquet/notes.txt", b"keep")
    with pytest.raises(em.OutputError, match="did not write"):
        GRAPH.write("s3://graphs/mine.parquet", overwrite=True)
    assert s3.cat_file("graphs/mine.parquet/notes.txt") == b"keep"


def test_a_missing_object(s3, cli):
    outcome = cli("info", "s3://graphs/absent.txt")
    assert outcome.code == 2 and "no such file" in outcome.err


@pytest.mark.parametrize("name", ["kept.zarr", "kept.parquet", "kept.txt"])
def test_a_failed_upload_keeps_the_finished_draft(
    s3, block_size, monkeypatch, tmp_path, capfd, name
):
    block_size(1000)
    url, expected = f"s3://graphs/{name}", edges_of(GRAPH)

    call = s3fs.S3FileSystem._call_s3

    async def drop_uploads(system, method, *arguments, **keywords):
        if method == "put_object":
            raise ConnectionResetError("reset by peer")
        return await call(system, method, *arguments, **keywords)

    with monkeypatch.context() as patch, pytest.raises(em.OutputError, match="reset by peer"):
        patch.setattr(s3fs.S3FileSystem, "_call_s3", drop_uploads)
        GRAPH.write(url, tmp=tmp_path, memory="1GB")
    assert "the finished work is kept" in capfd.readouterr().err
    assert GRAPH.write(url, tmp=tmp_path, memory="1GB")["edges"] == len(expected)
    assert "the output is complete" in capfd.readouterr().err and not list(tmp_path.iterdir())
    assert np.array_equal(edges_of(em.read(url)), expected)


def test_a_glob_takes_the_folders_that_it_matches(s3):
    s3.pipe_file("graphs/mixed/one.txt", b"1 2\n")
    s3.pipe_file("graphs/mixed/more.txt/part-0.txt", b"3 4\n")
    assert edges_of(em.read("s3://graphs/mixed/*.txt")).tolist() == [[1, 2], [3, 4]]


def test_a_glob_of_stores_is_not_its_first(s3):
    for name in "ab":
        em.generate.ring(10).write(f"s3://graphs/stores/{name}.zarr")
    assert em.read("s3://graphs/stores/a*.zarr").verify()["edges"] == 20
    with pytest.raises(em.UsageError, match="matches 2 paths"):
        em.read("s3://graphs/stores/*.zarr").verify()


def test_a_delta_table_is_refused_wherever_it_lies_among_the_matches(s3):
    for name in ("a/k=1/0.parquet", "b/k=1/0.parquet", "b/_delta_log/0.json", "c/k=1/0.parquet"):
        s3.pipe_file(f"graphs/lake/{name}", b"PAR1")
    with pytest.raises(em.InputError, match="lake/b is a Delta table"):
        em.read("s3://graphs/lake/*/*/*.parquet").info()


@pytest.mark.parametrize("source", ["s3://graphs/own/*.txt", "s3a://graphs/own/g.txt"])
def test_an_input_is_not_replaced_under_another_spelling(s3, source):
    s3.pipe_file("graphs/own/g.txt", b"1 2\n")
    with pytest.raises(em.OutputError, match="would replace or alter the input"):
        em.read(source).transpose().write("s3://graphs/own/g.txt", overwrite=True)
    assert s3.cat_file("graphs/own/g.txt") == b"1 2\n"


def test_a_local_input_is_not_replaced_through_its_url(tmp_path):
    (edges := tmp_path / "g.txt").write_text("1 2\n")
    for source, output in ((edges, edges.as_uri()), (edges.as_uri(), edges)):
        with pytest.raises(em.OutputError, match="would replace or alter the input"):
            em.read(source).transpose().write(output, overwrite=True)
    assert edges.read_text() == "1 2\n"


OLD = em.generate.ring(40, directed=True)


def is_write(request):
    return request.method in ("PUT", "POST", "DELETE")


def uploads(server):
    return [
        r for r in server.requests if r.method == "PUT" and "X_AMZ_COPY_SOURCE" not in r.headers
    ]


def failing_from(server, number, is_counted=is_write):
    server.reset()
    server.fault = lambda r: (
        403 if is_counted(r) and sum(map(is_counted, server.requests)) > number else None
    )


@pytest.mark.parametrize("name", ["swap.zarr", "swap.parquet", "swap.txt", "swap.properties"])
def test_the_old_output_outlives_a_failed_upload(s3, s3_server, block_size, tmp_path, name):
    block_size(2000)
    url, options = f"s3://graphs/{name}", {"tmp": tmp_path, "memory": "1GB", "workers": 1}
    source, sent = url.removesuffix(".properties"), 0 if name == "swap.txt" else 1
    options |= {"overwrite": True} | ({"to": "webgraph"} if source != url else {})
    OLD.write(url, **options)
    failing_from(s3_server, sent)
    with pytest.raises(em.OutputError, match="403 Forbidden"):
        GRAPH.write(url, **options)
    arrived = {request.path for request in uploads(s3_server)[:sent]}
    assert np.array_equal(edges_of(em.read(source)), edges_of(OLD))
    s3_server.reset()
    GRAPH.write(url, **options)
    assert not arrived & {request.path for request in uploads(s3_server)}
    assert np.array_equal(edges_of(em.read(source)), edges_of(GRAPH))
    assert not s3.glob("graphs/.swap*/*") and not list(tmp_path.iterdir())


@pytest.mark.parametrize(("to", "replaces"), [("parquet", True), ("webgraph", False)])
def test_a_failure_at_any_write_is_no_wrong_graph(
    s3, s3_server, block_size, tmp_path, to, replaces
):
    block_size(len(edges_of(GRAPH)) * 2 // 3)
    options = {"to": to, "tmp": tmp_path, "memory": "1GB", "workers": 1, "overwrite": replaces}
    graphs, seen = [edges_of(each).tolist() for each in (OLD, GRAPH)], []
    while 1 not in seen:
        url = f"s3://graphs/any/{to}-{replaces}-{len(seen)}"
        if replaces:
            OLD.write(url, **options)
        failing_from(s3_server, len(seen) + 1)
        with suppress(em.OutputError):
            GRAPH.write(url, **options)
        s3_server.reset()
        try:
            seen.append(graphs.index(edges_of(em.read(url)).tolist()))
        except em.InputError:
            seen.append(None)
            GRAPH.write(url, **options)
            assert edges_of(em.read(url)).tolist() == graphs[1]
    assert None in seen and (0 in seen) == replaces


def test_replacing_where_only_the_output_may_be_written(s3, s3_server, capfd):
    OLD.write("s3://graphs/narrow.parquet")
    s3_server.fault = lambda request: 403 if ".partial" in request.target else None
    GRAPH.write("s3://graphs/narrow.parquet", overwrite=True)
    assert "replaced file by file" in capfd.readouterr().err
    assert np.array_equal(edges_of(em.read("s3://graphs/narrow.parquet")), edges_of(GRAPH))


def test_storage_with_real_folders(block_size):
    block_size(1000)
    url, memory = "memory://folders/g", fsspec.filesystem("memory")
    for graph, to in (
        (GRAPH, "zarr"),
        (OLD, "parquet"),
        (GRAPH, "csv"),
        (OLD, "zarr"),
        (OLD, "zarr"),
    ):
        graph.write(url, to=to, overwrite=True)
        assert np.array_equal(edges_of(em.read(url)), edges_of(graph))
        assert memory.ls("/folders", detail=False) == ["/folders/g"]
    assert em.read(url).neighbors(0) == OLD.neighbors(0)


@pytest.mark.parametrize("name", ["g.zarr", "deep/g.parquet", "g.txt"])
def test_no_bucket_is_made(s3, s3_server, cli, name):
    for line in (["generate", "ring", "--nodes", 9, "-o"], ["info"]):
        s3_server.reset()
        outcome = cli(*line, f"s3://grpahs/{name}")
        assert outcome.code == 2 and "there is no bucket 'grpahs'" in outcome.err
        assert not any(map(is_write, s3_server.requests))


def test_chained_urls(s3):
    with pytest.raises(em.OutputError, match="no bucket"):
        OLD.write("simplecache::s3://grpahs/g.zarr")
    assert "grpahs" not in s3.ls("")
    with s3.open("graphs/two.zip", "wb") as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.txt", "1 2\n")
        archive.writestr("b.txt", "3 4\n")
    for url, edges in (("zip://b.txt::", [[3, 4]]), ("zip://?.txt::", [[1, 2], [3, 4]])):
        assert edges_of(em.read(f"{url}s3://graphs/two.zip")).tolist() == edges


def test_nor_is_one_that_cannot_be_seen(s3, s3_server):
    s3_server.fault = lambda r: 403 if r.method == "HEAD" and r.path == "/grpahs" else None
    with pytest.raises(em.OutputError, match=r"404.*bucket does not exist"):
        OLD.write("s3://grpahs/g.zarr")
    assert "grpahs" not in s3.ls("")


@pytest.mark.parametrize(("status", "words"), [(403, "403 Forbidden"), (503, "503 Service Unav")])
@pytest.mark.parametrize("name", ["g.txt", "g.zarr", "*.txt"])
def test_a_status_is_not_a_missing_file(s3, s3_server, cli, status, words, name):
    s3_server.fault = lambda request: status
    outcome = cli("info", f"s3://graphs/{name}")
    assert outcome.code == 2 and words in outcome.err and "no such" not in outcome.err


def test_a_large_object_comes_in_pieces_of_one_version(s3, s3_server, monkeypatch):
    monkeypatch.setattr(file_systems, "PIECE_BYTES", 40)
    old, new = ("".join(f"{n} {n + step}\n" for n in range(100, 150)).encode() for step in (1, 2))
    s3.pipe_file("graphs/large.txt", old)
    assert edges_of(em.read("s3://graphs/large.txt")).tolist() == [
        [n, n + 1] for n in range(100, 150)
    ]
    writer = s3_server.client()

    def replace_midway(request):
        if request.headers.get("RANGE") == "bytes=200-239":
            writer.put_object(Bucket="graphs", Key="large.txt", Body=new)

    s3_server.fault = replace_midway
    with pytest.raises(em.InputError, match="changed while it was downloaded"):
        em.read("s3://graphs/large.txt").info()


def test_an_empty_object_may_mark_a_folder(s3, s3_server):
    writer = s3_server.client()
    for key, body in {"": b"", "/day=1": b"", "/day=1/p.txt": b"1 2\n", "-not.txt": b""}.items():
        writer.put_object(Bucket="graphs", Key=f"marked/t{key}", Body=body)
    for name in ("t", "t/", "t/*", "t/**", "[t]"):
        assert edges_of(em.read(f"s3://graphs/marked/{name}")).tolist() == [[1, 2]], name
    assert em.read("s3://graphs/marked/t-not.txt").info()["edges"] == 0
    writer.put_object(Bucket="graphs", Key="marked/t/day=1", Body=b"3 4\n")
    with pytest.raises(em.InputError, match="cannot be told apart on a disk"):
        em.read("s3://graphs/marked/t").info()


def test_a_body_that_breaks_off_is_asked_for_again(s3, monkeypatch):
    s3.pipe_file("graphs/broken.txt", b"1 2\n")
    faults, real = [aiohttp.ClientPayloadError("400")] * 2, type(s3)._cat_file

    async def cat_file(*arguments, **options):
        if faults:
            raise faults.pop()
        return await real(*arguments, **options)

    monkeypatch.setattr(type(s3), "_cat_file", cat_file)
    with pytest.raises(em.InputError, match="closed before the end"):
        em.read("s3://graphs/broken.txt").info(storage_options={"retries": 0})
    assert edges_of(em.read("s3://graphs/broken.txt")).tolist() == [[1, 2]]


def test_a_region_and_settings_that_are_wrong(s3, s3_server, cli):
    s3.pipe_file("graphs/set.txt", b"1 2\n")
    info = partial(cli, "info", "s3://graphs/set.txt", "--storage-options")
    assert info("region=eu-north-1").code == 0
    assert "/eu-north-1/s3/" in s3_server.requests[-1].headers["AUTHORIZATION"]
    assert "has no setting 'annon'" in info("annon=true").err
    assert "timeout is a number" in info("timeout=long").err
    assert "names no bucket" in cli("info", "s3://").err


def test_a_version_of_an_object(s3, s3_server):
    (client := s3_server.client()).create_bucket(Bucket="kept")
    client.put_bucket_versioning(Bucket="kept", VersioningConfiguration={"Status": "Enabled"})
    first, _ = (
        client.put_object(Bucket="kept", Key="k.adjlist", Body=b) for b in (b"1 2 3", b"4 5")
    )
    graph = em.read(f"s3://kept/k.adjlist?versionId={first['VersionId']}")
    assert edges_of(graph).tolist() == [[1, 2], [1, 3]]


def test_storage_options_choose_the_endpoint(s3, s3_server, web, cli, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", web.url)  # Which knows nothing of S3.
    options = {"endpoint_url": s3_server.url, "key": "mine", "secret": "s3cr3t"}
    Path("options.json").write_text(json.dumps(options))
    OLD.write("s3://graphs/chosen.zarr", storage_options=options)
    assert "Credential=mine/" in s3_server.requests[-1].headers["AUTHORIZATION"]
    assert em.read("s3://graphs/chosen.zarr", storage_options=options).degree(0) == 2
    assert em.read("s3://graphs/chosen.zarr").triangles(storage_options=options)
    pairs = ",".join(f"s3.{key}={value}" for key, value in options.items())
    for given in (
        pairs,
        json.dumps({"s3://graphs": options, "s3://graph": {"x": 1}}),
        "@options.json",
    ):
        assert cli("verify", "s3://graphs/chosen.zarr", "--storage-options", given).code == 0
    table = ", ".join(f'{key} = "{value}"' for key, value in options.items())
    Path("r.toml").write_text(f"""
        settings.storage_options = {{ {table} }}
        [[job]]
        [[job.steps]]
        do = "read"
        path = "s3://graphs/chosen.zarr"
        [[job.steps]]
        do = "write"
        output = "s3://graphs/second.zarr"
        storage_options = {{ {table.replace("mine", "other")} }}
        [[job.steps]]
        do = "triangles"
        output = "s3://graphs/second.csv"
    """)
    s3_server.reset()
    assert [em.run("r.toml")[key] for key in ("done", "skipped")] == [2, 2]
    for request in s3_server.requests:
        if "chosen" in request.target or "second.zarr" in request.target:
            key = "mine" if "chosen" in request.target else "other"
            assert f"Credential={key}/" in request.headers["AUTHORIZATION"]
    assert not web.requests


def test_workers_get_the_options(s3, s3_server, web, monkeypatch):
    from distributed import Client

    monkeypatch.setenv("AWS_ENDPOINT_URL", web.url)
    (web.root / "g.txt").write_text("1 2\n")
    options = {"s3": {"endpoint_url": s3_server.url}, "headers": {"X-Key": "k"}}
    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
        em.read(f"{web.url}/g.txt").write("s3://graphs/far.zarr", storage_options=options)
        assert edges_of(em.read("s3://graphs/far.zarr", storage_options=options)).tolist() == [
            [1, 2]
        ]
    assert {request.headers.get("X-Key") for request in web.requests} == {"k"}


def test_anonymous_access_to_objects_that_cannot_be_listed(s3, s3_server, cli, monkeypatch):
    OLD.write("s3://graphs/public.zarr")
    for path in s3.find("graphs/public.zarr"):
        s3.chmod(path, "public-read")
    s3_server.reset()
    s3_server.fault = lambda request: 403 if "list-type" in request.target else None
    outcome = cli("verify", "s3://graphs/public.zarr", "--storage-options", "anon=true", "--json")
    assert outcome.json["edges"] == 80
    assert not any("AUTHORIZATION" in request.headers for request in s3_server.requests)
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.delenv(name)
    outcome = cli(
        "info", "s3://graphs/public.zarr", "--storage-options", "skip_instance_cache=true"
    )
    assert outcome.code == 2 and "no credentials" in outcome.err and "anon" in outcome.err
