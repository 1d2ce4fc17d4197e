"""`--dry-run` and `Graph.explain`: plans from sizes alone."""

import fsspec
import networkx as nx
import pytest

import edgemill as em
from edgemill._algebra import pushing
from edgemill._cli.root import root_command

COMMANDS = [
    "generate gnm --nodes 1B --edges 9B",
    "convert g.txt -o out.parquet --nodes-table nodes.csv",
    "convert g.zarr -o - --directed",
    "info c.zarr",
    "transpose c.zarr -o out.zarr",
    "neighbors g.zarr 3 --incoming",
    "compress g.txt -o out.zarr --csc",
    "verify c.zarr --against g.txt",
    "square c.zarr",
    "power g.zarr 4 -o out.csv",
    "multiply g.zarr c.zarr --transpose-a",
    "closure c.zarr",
    "bicliques c.zarr --of 3",
    "convert g.zarr -o out --to webgraph",
    "triangles c.zarr -o out.parquet",
    "pagerank c.zarr",
    "stats g.zarr --measures all -o out",
    "report g.zarr c.zarr -o out.html",
    "sample g.zarr --nodes 10 -o out.npz",
    "select c.zarr --around 1 --core 2 --largest-component strong -o out.csv",
    "components c.zarr --strong",
    "distances g.txt --from 1 -o out.csv",
    "relabel c.zarr --order locality --mapping ids.csv -o out.zarr",
    "communities c.zarr -o out.parquet",
    "fit g.zarr",
    "clique g.txt",
    "path g.zarr 1 2",
    "draw g.zarr --around 1 --hops 2 --path 1 2 -o out.svg",
    "draw c.zarr --color-by community --size-by degree -o out.svg",
]


def test_every_command_on_a_graph_is_listed():
    app = root_command()
    named = {each.name for each in (*app.registered_commands, *app.registered_groups)}
    assert named - {"run", "compile", "explore"} == {line.split()[0] for line in COMMANDS}


def test_each_lists_its_steps_and_writes_nothing(cli, tmp_path):
    graph = em.generate.copying(300, site=30, directed=False)
    graph.write("g.zarr"), graph.write("g.txt"), graph.compress().write("c.zarr")
    for line in COMMANDS:
        plan = cli(*line.split(), "--dry-run", "--memory", "600MB", "--json").json
        assert plan["steps"] and plan["memory_bytes"] <= 600e6, line
        assert plan["scratch_bytes"] >= max(step["scratch_bytes"] for step in plan["steps"])
        text = cli(*line.split(), "--dry-run").out
        assert text.split()[:5] == ["step", "method", "passes", "memory", "scratch"], line
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c.zarr", "g.txt", "g.zarr"]


def test_an_output_is_needed_only_to_do_the_work(cli):
    outcome = cli("generate", "ring", "--nodes", 10)
    assert outcome.code == 2 and "-o, or pass --dry-run" in outcome.err


@pytest.mark.parametrize(("pool", "method"), [(10**8, "rows in memory"), (400_000, "in 4 strips")])
def test_the_plan_names_the_method_that_is_used(
    cli, block_size, pool_size, monkeypatch, pool, method
):
    block_size(4000)
    em.generate.gnm(60_000, edges=90_000, directed=True).write("g.zarr")
    pool_size(pool)
    plan = em.read("g.zarr").explain("pagerank", workers=2)
    assert method in plan["steps"][-1]["method"] and plan["counted"] and plan["edges"] == 90_000
    swept, sweep = [], pushing._sweep
    monkeypatch.setattr(pushing, "_sweep", lambda *given: swept.append(1) or sweep(*given))
    em.read("g.zarr").pagerank(max_iterations=1, workers=2)
    assert len(swept) == (4 if "strips" in method else 0)


def test_a_step_that_cannot_stream_shows_what_it_needs():
    plan = em.generate.barabasi_albert("500M").explain(memory="1GB")
    assert plan["memory_bytes"] > 4e9 > plan["budget_bytes"]


def test_what_has_no_size_yet_is_refused():
    with pytest.raises(em.UsageError, match="not known before it is read"):
        em.from_networkx(nx.path_graph(3)).explain()
    with pytest.raises(em.UsageError, match="did you mean 'pagerank'"):
        em.generate.ring(10).explain("pagrank")


def test_a_product_of_a_url_has_only_its_sample(cli, tmp_path):
    url = f"memory://{tmp_path.name}/g.txt"
    with fsspec.open(url, "w") as file:
        file.write("1 2\n2 3\n")
    assert cli("square", url, "--dry-run").out.split()[:2] == ["nodes", "3"]


def test_a_plan_has_each_step_of_each_input_once(cli, tmp_path):
    def steps(line):
        return [step["step"] for step in cli(*line.split(), "--dry-run", "--json").json["steps"]]

    graph = em.generate.copying(300, site=30)
    graph.write("g.zarr"), graph.write("g.txt"), graph.compress().write("c.zarr")
    assert steps("clique g.zarr") == ["reading", "symmetrising", "clique"]
    assert set(steps("clique c.zarr")) > set(steps("clique g.zarr"))
    assert "shuffling" in steps("verify g.zarr --against g.txt")
    both = steps("report g.zarr g.txt --measures wcc")
    assert "shuffling" in both and both.count("weak components") == 2


@pytest.mark.parametrize("given", ["--degrees d.txt", "--degrees g.zarr", "--degrees-of g.zarr"])
def test_given_degrees_have_a_plan(cli, tmp_path, given):
    em.generate.ring(50).write("g.zarr")
    (tmp_path / "d.txt").write_text("4\n" * 50)
    plan = cli("generate", "powerlaw", *given.split(), "--dry-run", "--json").json
    assert plan["nodes"] == 50 and not plan["counted"]


def test_degrees_alone_are_planned_without_edges():
    plan = em.generate.powerlaw("1B", degrees_only=True).explain(memory="512MB")
    assert plan["edges"] == 0 and [s["step"] for s in plan["steps"]] == ["generating", "writing"]


@pytest.mark.parametrize("command", ["distances --from 1", "path 1 2"])
def test_times_and_counts_are_planned_as_they_are_searched(cli, command):
    timed = em.generate.barabasi_albert(20, with_time=True)
    timed.write("times.zarr"), timed.square(counts=True).write("counts.zarr")
    em.read("times.zarr", weight="time").write("chosen.zarr")
    name, *rest = command.split()
    for given in ("times.zarr", "counts.zarr", "chosen.zarr", "times.zarr --weight time"):
        line = [name, *given.split(), *rest, "--json"]
        method = cli(*line, "--dry-run").json["steps"][-1]["method"]
        assert ("Dijkstra" in method) == cli(*line).json["weighted"], given
