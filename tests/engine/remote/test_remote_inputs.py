"""A URL names what its path would on a disk, and a store gives only what is asked of it."""

import numpy as np
import pyarrow as pa
import pytest

import edgemill as em
from edgemill._formats import remote_inputs
from support.graphs import edges_of

NAMES = [
    "p-1.txt",
    "p-2.txt",
    "p-x.txt",
    "p-10.txt",
    ".p-3.txt",
    "d1/q.txt",
    "d2/e/q.txt",
    "a[1].txt",
]


@pytest.fixture(params=["s3", "web"])
def served(request, web, s3, s3_server, tmp_path):
    """Call it once `web.root` is filled, for that folder's URL and its server."""

    def serve():
        if request.param == "web":
            return web.url, web
        for file in filter(lambda path: path.is_file(), web.root.rglob("*")):
            s3.put_file(str(file), f"graphs/{tmp_path.name}/{file.relative_to(web.root)}")
        s3_server.reset()
        return f"s3://graphs/{tmp_path.name}", s3_server

    return serve


def test_globs_match_what_they_do_on_a_disk(web, served, tmp_path):
    for number, name in enumerate(NAMES):
        (web.root / name).parent.mkdir(parents=True, exist_ok=True)
        (web.root / name).write_text(f"{number} 99\n")
    root, server = served()
    patterns = [
        "p-[0-9].txt",
        "p-[!0-9].txt",
        "*.txt",
        "d*/q.txt",
        "d[12]",
        "**/q.txt",
        "d2/**",
        "d2",
    ]
    for pattern in [*patterns, "a[1].txt", *(["p-?.txt", "d?/*"] if server is not web else [])]:
        server.reset()
        found = edges_of(em.read(f"{root}/{pattern}"), tmp=tmp_path / "odd[1]").tolist()
        assert found == edges_of(em.read(web.root / pattern)).tolist(), pattern
        fetched = {r.path for r in server.requests if r.path.endswith(".txt") and r.sent}
        assert len(fetched) <= len(found) + 1 and not any("/.p" in path for path in fetched)
    with pytest.raises(em.InputError, match=r"z\[0-9\]: no such file"):
        em.read(f"{root}/z[0-9]").info()


def test_a_webgraph_by_any_of_its_names(web, served):
    (graph := em.generate.copying(200)).write(web.root / "wg", to="webgraph")
    root, _ = served()
    for name in ("wg", "wg.graph", "w*.graph"):
        assert np.array_equal(edges_of(em.read(f"{root}/{name}")), edges_of(graph))


def test_the_edges_of_graphalytics_are_read_with_what_lies_beside_them(web, served, cli):
    em.generate.ring(9).write(web.root / "ldbc", to="graphalytics")
    notes = cli("info", f"{served()[0]}/ldbc.e").err
    assert "ldbc.v lists the nodes" in notes and "says that the graph is undirected" in notes


def test_a_webgraph_input_is_not_replaced(s3):
    em.generate.ring(9).write("s3://graphs/self", to="webgraph")
    with pytest.raises(em.OutputError, match="would replace or alter the input"):
        em.read("s3://graphs/self").transpose().write("s3://graphs/self.graph", overwrite=True)


def size_of(folder):
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())


def test_info_and_lookups_fetch_little(web, served, block_size, cli):
    block_size(200_000)
    em.generate.gnm(40_000, edges=600_000, directed=True).write(
        store := web.root / "g.zarr", csc=True
    )
    (root, server), local = served(), em.read(store)
    url, target = f"{root}/g.zarr", local.neighbors(7)["neighbors"][0]
    unlisted = ("bytes", "bits_per_edge") if server is web else ()
    assert em.read(url).info() == {k: v for k, v in local.info().items() if k not in unlisted}
    assert not any("/c." in request.path for request in server.requests)
    for ask in (
        lambda graph: graph.neighbors(7),
        lambda graph: graph.neighbors(39_999, incoming=True),
        lambda graph: (graph.has_edge(7, target), graph.has_edge(7, 7)),
        lambda graph: graph.degree(7),
        lambda graph: graph.neighbors_of([30_000, 7, 8, 200]).to_pylist(),
    ):
        server.reset()
        assert ask(em.read(url)) == ask(local) and 0 < server.sent < size_of(store) / 25
    server.reset()
    assert cli("neighbors", url, 7, "--json").json == local.neighbors(7)
    assert server.sent < size_of(store) / 100
    (graph := em.read(url)).neighbors(7)
    server.reset()
    assert graph.neighbors_of(range(12_000)) == local.neighbors_of(range(12_000))
    assert len(server.requests) < 12


@pytest.mark.parametrize("form", ["text", "sparse", "best", "undirected"])
def test_lookups_in_every_form_of_store(web, served, form):
    edges = edges_of(em.generate.copying(400, site=40))
    ends = {"text": np.char.add("é", edges.astype(str)), "sparse": edges**3}.get(form, edges)
    graph = em.from_arrow(
        pa.table({"src": ends[:, 0], "dst": ends[:, 1]}), directed=form != "undirected"
    )
    graph = graph.compress(effort="best") if form == "best" else graph
    graph.write(store := web.root / "store", to="zarr")
    web.indexes, web.takes_ranges = False, form != "sparse"
    remote, local, nodes = em.read(f"{served()[0]}/store"), em.read(store), ends[::700, 0].tolist()
    assert remote.neighbors_of(nodes) == local.neighbors_of(nodes)
    assert [remote.degree(node) for node in nodes] == [local.degree(node) for node in nodes]
    assert remote.has_edge(*ends[-1].tolist()) and remote.verify() == local.verify()


@pytest.mark.parametrize(
    ("file", "place", "ask"),
    [
        ("rows/0/c.0", 20, "neighbors"),
        ("rows/0/c.0", -12, "neighbors"),
        ("rows/0/c.0", None, "neighbors"),
        ("degree/c.0", -1, "degree"),
        ("degree/c.0", None, "degree"),
    ],
)
def test_lookups_check_what_they_fetch(web, served, file, place, ask):
    em.generate.gnm(300, edges=3000, directed=True).write(web.root / "g.zarr")
    content = bytearray((chunk := web.root / "g.zarr" / file).read_bytes())
    if place is None:
        chunk.unlink()
    else:
        content[place] ^= 1
        chunk.write_bytes(content)
    url = f"{served()[0]}/g.zarr"
    with pytest.raises(em.DamagedStoreError, match=f"{url}/{file}.*(checksum|missing)"):
        getattr(em.read(url), ask)(0)


def test_a_replaced_store_is_seen(web, served, monkeypatch):
    graph = None
    for neighbors in (1, 2, 3):
        ring = em.generate.ring(50, neighbors=neighbors, directed=True)
        ring.write(web.root / "g.zarr", overwrite=True)
        url = f"{served()[0]}/g.zarr"
        graph = graph or em.read(url)
        assert graph.degree(0) == graph.degree(1) == neighbors
        monkeypatch.setattr(remote_inputs, "RECHECK_SECONDS", 0)
