"""The manual's commands and snippets run. DOCS_ALL=1 adds those on a million nodes or more."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import edgemill as em
from support.graphs import SHARED

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BASICS = ROOT / "docs" / "basics.md"
LARGE = re.compile(r"nodes[ =]+\"?(\d+M|100k)|\"\d+M\"|social\.zarr|cnr|real\b|g\.zarr")


def snippets(page):
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S):
        if language in ("python", "toml"):
            yield language, code
        elif language in ("sh", ""):
            lines = (line for line in code.splitlines() if re.search("edgemill |^printf ", line))
            yield from (("sh", line) for line in lines if not line.startswith(("pip", "make")))


def run_line(cli, line):
    if re.search("[|>]", line):
        line = line.replace("edgemill", f"{sys.executable} -m edgemill")
        subprocess.run(["bash", "-o", "pipefail", "-c", line], check=True)
    else:
        outcome = cli(*shlex.split(line, comments=True)[1:])
        assert outcome.code == 0, f"{line}\n{outcome.err}"


def lay_out_inputs(cli):
    """Those that the manual has its reader make, and those that stand for the reader's own."""
    for _, line in snippets(BASICS):
        run_line(cli, line)
    Path("parts").mkdir()
    Path("parts/a.tsv").write_text("follower\tfollowee\n1\t2\n")
    for file in SHARED.glob("webgraph/cnr-2000.*"):
        Path(file.name).symlink_to(file)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if p != BASICS and any(snippets(p))], ids=lambda p: p.name
)
def test_the_manual_runs(cli, page):
    lay_out_inputs(cli)
    names = {"em": em}
    for language, code in snippets(page):
        if language == "toml":
            Path("recipe.toml").write_text(code)
            assert cli("run", "recipe.toml", "--dry-run").code == 0
        elif LARGE.search(code) and not os.environ.get("DOCS_ALL"):
            continue
        elif language == "python":
            exec(code, names)
        else:
            run_line(cli, code)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", PAGES[0].read_text(), re.M)
    assert sorted(ROOT / name for name in listed) == PAGES[1:]
