"""No login, query or storage option is shown or stored, whether a job works or fails."""

import json
import pickle
import shlex
import traceback
from functools import partial
from pathlib import Path

import pytest

import edgemill as em
from edgemill._explorer.setting import prepare
from edgemill.schemas.locations import without_secrets
from edgemill.schemas.options.run import RunOptions

SECRET = "hunter2"
OPTIONS = {"key": f"{SECRET}k", "secret": f"{SECRET}s", "headers": {"X-Key": f"{SECRET} h"}}
PAIRS = f"key={SECRET}k,secret={SECRET}s"


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("read x://me:secret@host/a?sig=1 now", "read x://host/a now"),
        ("https://me:p@ss@host:80/a@b.txt?x='1 2'#y", "https://host:80/a@b.txt"),
        ("https://host:80/a@b.txt?me@there", "https://host:80/a@b.txt"),
        ("https://host/2020/http://me@old/a?to=x://y::z://w", "https://host/2020/http://me@old/a"),
        ("simplecache::https://me:x@host/a?sig", "simplecache::https://host/a"),
        ("https://host?token", "https://host"),
        ("s3://KEY:se/cr+et@bucket/a", "s3://bucket/a"),
        ("http://[::1]:80/a@b", "http://[::1]:80/a@b"),
        ("s3://bucket/day=?/p-?.csv", "s3://bucket/day=?/p-?.csv"),
        ("abfs://box/p-?.csv?sv=1&sig=2", "abfs://box/p-?.csv"),
        ("zip://a.txt::https://me:x@host/a.zip?sig", "zip://a.txt::https://host/a.zip"),
    ],
)
def test_what_is_shown_of_a_url(given, shown):
    assert without_secrets(given) == shown


@pytest.fixture
def signed(web):
    (web.root / "g.txt").write_text("1 2\n2 3\n")
    (web.root / "bad.txt").write_text("1 2\n3\n")
    em.generate.ring(9).write(web.root / "g.zarr")
    login = web.url.replace("//", f"//me:{SECRET}@")
    return lambda name: f"{login}/{name}?a='&sig={SECRET}%2F" + "x" * 300


def assert_nothing_stored(folder):
    for path in folder.rglob("*"):
        assert SECRET not in str(path)
        assert path.is_dir() or path.suffix == ".toml" or SECRET.encode() not in path.read_bytes()


@pytest.mark.parametrize(
    ("code", "line"),
    [
        (0, "convert GOOD -o o.zarr --storage-options PAIRS"),
        (0, "convert STORE -o o.parquet --storage-options=PAIRS"),
        (0, "convert GOOD --nodes-file=GOOD --src 1 --dst 2 --output o.graphml"),
        (0, "report GOOD STORE -o o.html --measures wcc --storage-options PAIRS"),
        (0, "info STORE --json"),
        (2, "info BAD"),
        (2, "info GONE"),
        (2, "info GOOD --dry-run"),
        (2, "info GOOD GOOD"),
        (2, "GOOD"),
        (2, "run GOOD"),
        (2, "info GOOD --tmp GOOD"),
        (2, "convert GOOD -o GOOD"),
        (2, "convert GOOD -o LOGIN.what"),
        (2, "convert GOOD -o LOGIN.csv"),
        (2, "convert GOOD -o LOGIN/ --to webgraph"),
        (2, "convert GOOD -o LOGIN.csv --nodes-table LOGIN.csv"),
        (2, "convert GOOD -o s3://graphs/o.csv?sig=hunter2"),
        (2, "relabel GOOD -o LOGIN.csv --mapping LOGIN.csv"),
        (2, "pagerank GOOD -o LOGIN.what"),
        (2, "stats GOOD -o GOOD"),
        (2, "draw GOOD -o LOGIN.what"),
        (2, "draw GOOD -o o.svg --positions GOOD"),
        (2, "select GOOD --nodes GOOD -o o.csv"),
        (2, "generate powerlaw --degrees-of GOOD -o o.csv"),
        (2, "info GOOD --storage-options hunter2"),
        (2, "info GOOD --storage-options {hunter2"),
        (2, "info GOOD --storage-options key=a secret=hunter2"),
        (2, "info GOOD --storage-options PAIRS --storage-options PAIRS"),
        (2, "neighbors GOOD 1 --storage-option PAIRS"),
        (2, "info s3://graphs/g.txt --storage-options endpoint_url=hunter2"),
        (2, "info s3://graphs/g.txt --storage-options profile=hunter2"),
        (2, "info nothing://me:hunter2@host/g.txt"),
    ],
)
def test_commands(cli, signed, tmp_path, code, line):
    names = {"GOOD": "g.txt", "BAD": "bad.txt", "GONE": "gone.txt", "STORE": "g.zarr"}
    words = {word: signed(name) for word, name in names.items()}
    words |= {"PAIRS": PAIRS, "LOGIN": f"s3://me:{SECRET}/x@graphs/o"}
    arguments = shlex.split(line)
    for word, text in words.items():
        arguments = [each.replace(word, text) for each in arguments]
    outcome = cli(*arguments)
    assert outcome.code == code and SECRET not in outcome.out + outcome.err, outcome.err
    assert_nothing_stored(tmp_path)


@pytest.mark.parametrize("fault", [403, 503, "LOOP", "http://[?sig=hunter2", lambda body: [], 99])
def test_errors_and_their_chains(web, signed, capfd, fault):
    graph = em.read(signed("g.txt"), storage_options=OPTIONS)
    web.fault = lambda request: request.target if fault == "LOOP" else fault
    with pytest.raises(em.InputError) as caught:
        graph.info()
    chain = [error := caught.value]
    while error := error.__cause__ or error.__context__:
        chain.append(error)
    shown = [*traceback.format_exception(caught.value), *capfd.readouterr(), graph._repr_html_()]
    assert SECRET not in repr([shown, chain, graph, vars(graph)["_urls"], graph._build])
    assert f"{web.url}/g.txt: " in str(caught.value)


def test_the_explorer_passes_none_to_its_worker(signed, tmp_path):
    setting = prepare(em.read(signed("g.txt")), tmp_path, RunOptions(storage_options=OPTIONS))
    assert setting.name == "g.txt" and SECRET.encode() not in pickle.dumps(setting)


def test_a_url_that_was_mangled_into_a_path(signed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    url, ring = signed("g.txt"), em.generate.ring(9)
    attempts = [
        *(partial(em.read, each) for each in (Path(url), f" {url}", url.rpartition("@")[2])),
        partial(ring.write, Path("s3://graphs/o.csv")),
        partial(ring.stats, output=Path("s3://graphs/o")),
    ]
    for attempt in attempts:
        with pytest.raises(em.UsageError, match="looks like a URL") as caught:
            attempt()
        assert SECRET not in str(caught.value) and not list(tmp_path.iterdir())
    for folder in ("run:", "v1.2"):
        Path(folder).mkdir()
        ring.write(f"{folder}/g?a=1.csv")
        assert em.read(f"{folder}/g?a=1.csv").info()["nodes"] == 9


def test_options_do_not_show_themselves():
    assert SECRET not in repr(RunOptions(storage_options=OPTIONS))


def test_a_kept_draft(s3, s3_server, signed, tmp_path):
    s3_server.fault = lambda request: 403 if request.method == "PUT" else None
    with pytest.raises(em.OutputError):
        em.read(signed("g.txt")).write("s3://graphs/k.zarr", tmp=tmp_path, storage_options=OPTIONS)
    assert list(tmp_path.rglob("zarr.json"))
    assert_nothing_stored(tmp_path)


def test_recipes(cli, signed, web, tmp_path):
    Path("r.toml").write_text(f"""
        [[job]]
        sweep = {{ url = ["{signed("g.txt")}"], token = ["{SECRET}"], extra = ["{PAIRS}"] }}
        steps = [
          {{ do = "read", path = "{{url}}", storage_options = "{{extra}}" }},
          {{ do = "multiply", by = "{web.url}/g.txt?t={{token}}" }},
          {{ do = "write", output = "o.zarr" }},
        ]
        [[job]]
        steps = [
          {{ do = "read", path = "{signed("bad.txt")}" }},
          {{ do = "write", output = "s3://me:{SECRET}@graphs/o.csv" }},
        ]
    """)
    for flags, code in ((["--dry-run"], 0), ([], 1), (["--json"], 1)):
        outcome = cli("run", "r.toml", *flags)
        assert outcome.code == code and SECRET not in outcome.out + outcome.err
    assert json.loads(outcome.out)["skipped"] == 1
    assert_nothing_stored(tmp_path)
    Path("r.toml").write_text(f'[[job]]\nsteps = ["{signed("g.txt")}"]')
    assert SECRET not in cli("run", "r.toml").err
