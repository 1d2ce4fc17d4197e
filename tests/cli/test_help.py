"""Help lists every command under its job, and shows examples that work."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import edgemill as em
from edgemill._cli.help import OTHERS
from edgemill._cli.root import root_command

COMMANDS = typer.main.get_command(root_command()).commands
MODELS = COMMANDS["generate"].commands
RECIPE = """[[job]]
steps = [{ do = "read", path = "web.zarr" }, { do = "write", output = "web.csv" }]
"""
# Their examples take long, or never end.
ONLY_PARSED = ("compile", "report", "explore")


@pytest.mark.parametrize("columns", [50, 80])
@pytest.mark.parametrize(("words", "commands"), [([], COMMANDS), (["generate"], MODELS)])
def test_no_summary_is_cut_off(cli, monkeypatch, columns, words, commands):
    monkeypatch.setenv("COLUMNS", str(columns))
    shown = "".join(cli(*words, "--help").out.split())
    for name, command in commands.items():
        assert name + "".join(command.help.split("\n\n")[0].split()) in shown


def test_commands_are_grouped_with_generate_first(cli):
    shown = cli("--help").out
    assert OTHERS not in shown, "add the new command to JOBS in pipeline/_cli/help.py"
    listed = re.findall(r"^  ([a-z]+)  ", shown, re.M)
    assert listed[0] == "generate" and sorted(listed) == sorted(COMMANDS)
    assert re.search(r"^Search and draw:\n  clique ", shown, re.M)


@pytest.mark.parametrize("command", ["", *COMMANDS, *(f"generate {name}" for name in MODELS)])
def test_examples_run(cli, command):
    found = re.search(r"Example:\n +edgemill (.*)", cli(*command.split(), "--help").out)
    assert found and found[1].startswith(command), f'give it @command(example="{command} ...")'
    words = shlex.split(found[1])
    if command in ONLY_PARSED:
        COMMANDS[command].make_context(command, words[1:])
        return
    web = em.generate.copying(120, links=4, site=20)
    inputs = {"web.zarr": web, "edges.csv": web, "random.zarr": em.generate.gnm(30, edges=60)}
    for name in inputs.keys() & {*words, "web.zarr"}:
        inputs[name].write(name)
    Path("recipe.toml").write_text(RECIPE)
    outcome = cli(*words)
    assert outcome.code == 0, outcome.err


def test_an_untested_typer_is_left_alone(tmp_path):
    script = """
import typer
typer.__version__ = "99.0.0"
from edgemill._cli import main, quick_start
del quick_start._AsGiven
main.main()
"""
    line = "generate ring --nodes 5 --neighbors 1 --directed --quiet -o - --to csv"
    done = subprocess.run(
        [sys.executable, "-c", script, *line.split()], capture_output=True, text=True, cwd=tmp_path
    )
    assert done.stdout.split() == ["src,dst", "0,1", "1,2", "2,3", "3,4", "4,0"], done.stderr
