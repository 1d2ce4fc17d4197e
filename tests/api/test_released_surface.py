"""What a released version offered still works: its names, keywords, flags and result keys.

`released_surface.json` only ever grows: add to it at a release, and never take from it.
"""

import inspect
import json
import shlex
from pathlib import Path

import networkx as nx
import pyarrow as pa
import pytest
import scipy.sparse as sp
import typer

import edgemill as em
from edgemill._cli.root import root_command

RELEASED = json.loads(Path(__file__).with_name("released_surface.json").read_text())
RECIPE = """[[job]]
steps = [{ do = "read", path = "g.zarr" }, { do = "write", output = "made.csv" }]
"""


def public(name):
    found = em
    for part in name.split("."):
        found = getattr(found, part)
    return found


def key_paths(value, prefix=""):
    """Every key of a result, nested ones as `outer.inner`."""
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, prefix)}
    if not isinstance(value, dict):
        return set()
    below = {path for key, item in value.items() for path in key_paths(item, f"{prefix}{key}.")}
    return below | {prefix + key for key in value}


def flags_of(command):
    found = typer.main.get_command(root_command())
    for word in command.split():
        found = found.commands[word]
    return {flag for each in found.params for flag in (*each.opts, *each.secondary_opts)}


def lay_out_inputs():
    web = em.generate.copying(200, site=20)
    web.write("g.zarr")
    web.compress().write("c.zarr")
    Path("recipe.toml").write_text(RECIPE)


@pytest.mark.parametrize("name", RELEASED["errors"])
def test_errors_keep_their_bases(name):
    assert {base.__name__ for base in public(name).__mro__} >= set(RELEASED["errors"][name])


@pytest.mark.parametrize("name", RELEASED["positional"])
def test_arguments_keep_their_places_and_names(name):
    parameters = inspect.signature(public(name)).parameters.values()
    positional = [each.name for each in parameters if each.kind <= each.VAR_POSITIONAL]
    assert positional[: len(RELEASED["positional"][name])] == RELEASED["positional"][name]


class Accepted(BaseException):
    """A call got past its keywords, to the start of its job."""


@pytest.mark.parametrize("name", RELEASED["keywords"])
def test_keywords_are_still_accepted(name, cli, monkeypatch):
    lay_out_inputs()
    graph = em.read("g.zarr")
    arguments = {
        "read": ["g.zarr"],
        "run": ["recipe.toml"],
        "from_scipy": [sp.eye_array(2)],
        "from_networkx": [nx.path_graph(2)],
        "from_arrow": [pa.table({"src": [0], "dst": [1]})],
        "generate.events": ["copying", 10],
        "Graph.write": ["out.zarr"],
        "Graph.report": ["out.html"],
        "Graph.draw": ["out.svg"],
        "Graph.power": [2],
        "Graph.multiply": [graph],
        "Graph.sample": [5],
        "Graph.neighbors": [0],
        "Graph.path": [0, 1],
    }.get(name, [])
    method = name.startswith("Graph.")

    def stop(*_, **__):
        raise Accepted

    monkeypatch.setattr("edgemill._engine.run.choose_scheduler", stop)
    try:
        public(name)(*[graph] * method, *arguments, **RELEASED["keywords"][name])
    except Accepted:
        pass
    except em.UsageError as error:
        # Only a value may be at fault: every keyword is given its default, all at once.
        assert "unknown option" not in str(error) and "has no option" not in str(error)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_commands_keep_their_flags(command):
    assert flags_of(command) >= set(RELEASED["flags"][command])


def test_results_keep_their_keys(cli):
    lay_out_inputs()
    for line, keys in RELEASED["result_keys"].items():
        assert key_paths(cli(*shlex.split(line), "--json").json) >= set(keys), line
