"""Downloads from a web server that stalls, drops connections and changes its files."""

import threading
import time

import pytest

import edgemill as em
from edgemill._engine.remote import opening
from support.graphs import edges_of

EDGES = [[n, n + 1] for n in range(1000, 3000)]


def text_of(edges):
    return "".join(f"{a} {b}\n" for a, b in edges)


@pytest.fixture
def url(web):
    (web.root / "g.txt").write_text(text_of(EDGES))
    return f"{web.url}/g.txt"


def is_download(request):
    return request.headers.get("Range") != "bytes=0-0"


def once(fault):
    """For the first request that is more than a look at the file."""
    left = [fault]
    return lambda request: left.pop() if left and is_download(request) else None


def test_dropped_connections_resume_by_range(web, url):
    web.fault = lambda request: lambda body: [body[:1000]]
    assert edges_of(em.read(url), storage_options={"retries": 1}).tolist() == EDGES
    downloads = list(filter(is_download, web.requests))
    assert len(downloads) == 20 and sum(each.sent for each in downloads) == len(text_of(EDGES))


@pytest.mark.parametrize("lacks", ["takes_ranges", "tags"])
def test_a_server_that_cannot_resume(web, url, lacks):
    setattr(web, lacks, False)
    web.fault = once(lambda body: [body[:1005]])
    assert edges_of(em.read(url)).tolist() == EDGES
    assert web.requests[-1].sent == len(text_of(EDGES))


@pytest.mark.parametrize("name", ["g.txt", "g*.txt"])
@pytest.mark.parametrize("tags", [True, False])
def test_a_broken_download_without_a_length_is_not_whole(web, url, name, tags):
    web.tags, web.headers = tags, {"Content-Length": None, "Connection": "close"}
    cut = once(lambda body: [body[:1000]])
    web.fault = lambda request: cut(request) if request.path == "/g.txt" else None
    assert edges_of(em.read(f"{web.url}/{name}")).tolist() == EDGES


def test_a_note_where_nothing_tells_the_length(web, url, cli):
    web.takes_ranges = False
    assert "gives no length" not in cli("info", url).err
    web.headers = {"Content-Length": None, "Connection": "close"}
    assert "gives no length" in cli("info", url).err


@pytest.mark.parametrize("status", [400, 416, 501])
def test_a_server_that_refuses_ranges(web, url, status):
    def fault(request):
        has_resumed = any(each.headers.get("Range") == "bytes=1000-" for each in web.requests)
        if "Range" in request.headers:
            return status
        return None if has_resumed else lambda body: [body[:1000]]

    web.fault = fault
    assert edges_of(em.read(url)).tolist() == EDGES


@pytest.mark.parametrize("name", ["g.txt", "g.zarr", "g"])
def test_a_sign_in_page_is_not_the_file(web, cli, name):
    (web.root / "login").write_text("<!-- a b -->\n<html lang=en>\n<p>Sign in</p>\n")
    web.headers = {"Content-Type": "text/html; charset=utf-8"}
    web.fault = lambda request: None if request.path == "/login" else "/login"
    outcome = cli("info", f"{web.url}/{name}", "--format", "adjacency")
    assert outcome.code == 2 and "sent a web page and not the file" in outcome.err


def test_nor_is_a_home_page(web, cli):
    (web.root / "home").mkdir()
    web.fault = lambda request: None if request.path == "/home/" else "/home/"
    assert "g.txt leads to a web page that lists no files" in cli("info", f"{web.url}/g.txt").err


def test_data_that_is_called_a_page_on_a_site_with_one_for_all_it_lacks(web, cli):
    (web.root / "g.e").write_text(text_of(EDGES))
    (web.root / "sorry").write_text("<!DOCTYPE html><p>Not found</p>")
    web.headers = {"Content-Type": "text/html", "Content-Security-Policy": "x" * 10_000}
    web.fault = lambda request: None if request.path in ("/g.e", "/sorry") else "/sorry"
    assert edges_of(em.read(f"{web.url}/g.e")).tolist() == EDGES
    notes = cli("info", f"{web.url}/g.e").err
    assert "calls it a web page" in notes and "lists the nodes" not in notes


def test_a_redirect_with_a_space(web, url):
    (web.root / "a b.txt").write_text("1 2\n")
    web.fault = lambda request: "/a b.txt" if request.path == "/g.txt" else None
    assert edges_of(em.read(url)).tolist() == [[1, 2]]


@pytest.mark.parametrize("lacks", ["nothing", "takes_ranges", "tags"])
@pytest.mark.parametrize("count", [50, 2000])
def test_a_file_that_changes_is_not_spliced(web, url, capfd, lacks, count):
    setattr(web, lacks, False)
    changed = [(b, a) for a, b in EDGES[:count]]

    def change(body):
        (web.root / "g.txt").write_text(text_of(changed))
        return [body[:1000]]

    web.fault = once(change)
    assert list(zip(*em.read(url).to_arrow().to_pydict().values(), strict=True)) == changed
    assert lacks == "tags" or "changed while it was downloaded" in capfd.readouterr().err


def test_a_set_of_files_that_changes_is_refused(web):
    em.generate.ring(10).write(web.root / "g", to="webgraph")

    def change(request):
        if is_download(request) and request.path == "/g.properties":
            with open(web.root / "g.properties", "a") as file:
                file.write("#\n")

    web.fault = change
    with pytest.raises(em.InputError, match="changed while it was downloaded"):
        em.read(f"{web.url}/g").info()


def test_only_silence_times_out(web, url):
    def slowly(body):
        for start in range(0, len(body), 1000):
            time.sleep(0.06)
            yield body[start : start + 1000]

    web.fault = once(slowly)
    assert em.read(url).info(storage_options={"timeout": 0.8, "retries": 0})["edges"] == 2000

    def stall(body):
        yield body[:1000]
        over.wait(30)

    over, web.fault = threading.Event(), once(stall)
    try:
        assert edges_of(em.read(url), storage_options={"timeout": 0.1}).tolist() == EDGES
        assert web.requests[-1].headers["Range"] == "bytes=1000-"
        web.fault = once(stall)
        with pytest.raises(em.InputError, match=r"silent for 0\.1 seconds"):
            em.read(url).info(storage_options={"timeout": 0.1, "retries": 0})
    finally:
        over.set()


@pytest.mark.parametrize("name", ["g.txt", "g.zarr", "g", "*.txt"])
@pytest.mark.parametrize(
    ("status", "words"),
    [(401, "401 Unauthorized"), (403, "403 Forbidden"), (503, "503 Service Unavailable (7 tries)")],
)
def test_a_status_is_reported_as_it_is(web, cli, name, status, words):
    web.fault = lambda request: status
    outcome = cli("info", f"{web.url}/{name}")
    assert outcome.code == 2 and words in outcome.err and "no such" not in outcome.err


def test_a_busy_server_is_asked_again(web, url):
    statuses = [503, 429, 500, 522]
    web.fault = lambda request: statuses.pop() if statuses else None
    assert edges_of(em.read(url)).tolist() == EDGES


def test_a_query_is_no_part_of_the_name_and_arrives_unchanged(web):
    (web.root / "my k.adjlist").write_text("1 2 3\n")
    query = "?raw=true&sig=a%2Fb%3D%7e*" + "x" * 2000
    signed = f"{web.url}/my%20k.adjlist?next=%2F%7e"
    web.fault = lambda request: signed if request.target.endswith(query) else None
    assert edges_of(em.read(f"{web.url}/my k.adjlist{query}#L1")).tolist() == [[1, 2], [1, 3]]
    assert {each.target.partition("adjlist")[2] for each in web.requests} == {query, "?next=%2F%7e"}


def test_a_presigned_url(s3, s3_server):
    s3.pipe_file("graphs/signed.adjlist", b"1 2 3\n")
    named = {"Bucket": "graphs", "Key": "signed.adjlist"}
    url = s3_server.client().generate_presigned_url("get_object", named)
    s3_server.fault = lambda r: None if r.method == "GET" and url.endswith(r.target) else 403
    assert edges_of(em.read(url)).tolist() == [[1, 2], [1, 3]]


def test_logins_and_headers_are_sent(web, url, cli):
    assert cli("info", url.replace("//", "//me:p%40ss/w@")).code == 0
    assert web.requests[-1].headers["Authorization"] == "Basic bWU6cEBzcy93"
    assert cli("info", url, "--storage-options", "headers.X-Token=12,anon=true").code == 0
    assert web.requests[-1].headers["X-Token"] == "12"


def test_messages_name_the_url_and_not_its_copy(web, cli):
    (web.root / "bad.mtx").write_text("%%MatrixMarket matrix coordinate pattern general\n2 2 5\n")
    assert f"error: {web.url}/bad.mtx" in cli("info", f"{web.url}/bad.mtx").err
    assert f"{web.url}/gone.txt: no such file" in cli("info", f"{web.url}/gone.txt").err
    assert "use * in a pattern" in cli("info", f"{web.url}/part-?.txt").err
    assert "pattern" not in cli("info", f"{web.url}/gone.txt?raw=true").err


def test_a_table_of_nodes_at_a_url(web, url):
    (web.root / "nodes.csv").write_text("id\n7\n" + "".join(f"{n}\n" for n in range(1000, 3001)))
    assert em.read(url, nodes_file=f"{web.url}/nodes.csv").info()["nodes"] == 2002


@pytest.mark.parametrize("tags", [True, False])
def test_a_recipe_sees_a_change_of_the_same_size(web, url, cli, tmp_path, tags):
    web.tags, steps = (
        tags,
        f'{{ do = "read", path = "{url}" }}, {{ do = "write", output = "o.csv" }}',
    )
    (tmp_path / "r.toml").write_text(f"[[job]]\nsteps = [{steps}]")
    assert [em.run("r.toml")["done"] for _ in range(2)] == [1, not tags]
    (web.root / "g.txt").write_text(text_of(each[::-1] for each in EDGES))
    assert em.run("r.toml")["done"] == 1 and em.read("o.csv").has_edge(1001, 1000)


def test_what_the_web_cannot_do(web, url, cli, monkeypatch):
    outcome = cli("generate", "ring", "--nodes", 9, "-o", url)
    assert outcome.code == 2 and "can only be read" in outcome.err
    assert "headers.NAME=VALUE" in cli("info", url, "--storage-options", "headers=x").err
    monkeypatch.setattr(opening, "find_spec", lambda name: None)
    assert "install edgemill[http]" in cli("info", url).err and not web.requests
