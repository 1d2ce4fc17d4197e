"""mypy passes every example, and finds each slip that is planted in a user's script."""

import os
import re
import subprocess
import sys
from pathlib import Path

from support.public_api import FUNCTIONS, example_of

ROOT = Path(__file__).parents[2]
PRELUDE = "from typing import Any\nimport edgemill as em\n"

SLIPS = """
web = em.read("web.zarr", directed=True)
nodes: int = web.compress(effort="best").write("out.zarr", memory="1GB")["nodes"]
em.generate.rmatt(10)  # attr-defined
em.generate.rmat(10, edgse=5)  # call-arg
em.generate.gnp(10)  # call-arg
em.generate.gnp(10, p="0.5")  # arg-type
em.generate.events("copying", 10, link=3)  # call-arg
em.read("a.csv", delimeter=";")  # call-arg
em.from_scipy(None, src="a")  # call-arg
web.compres()  # attr-defined
web.compress(effort="bets")  # arg-type
web.square().write("a.csv", memroy="1GB")  # call-overload
web.write("a.csv", overwrite="yes")  # call-overload
web.multiply("other.zarr")  # arg-type
web.info()["egdes"]  # typeddict-item
web.pagerank()["top"][0]["rank"]  # typeddict-item
size: str = web.clique()["size"]  # assignment
"""


def scripts():
    yield "slips", SLIPS
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        if blocks := re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S):
            yield f"page_{page.stem}", "".join(blocks)
    for name, function in FUNCTIONS.items():
        yield f"example_{name}", "".join(e.source for e in example_of(name, function).examples)


def test_mypy_finds_the_slips_and_nothing_else(tmp_path):
    # mypy cannot follow the mapping of three folders to one package, so links rebuild it.
    package = tmp_path / "library" / "edgemill"
    package.mkdir(parents=True)
    for source in (*(ROOT / "pipeline").iterdir(), ROOT / "kernels", ROOT / "schemas"):
        (package / source.name).symlink_to(source)
    files = {re.sub(r"\W", "_", name) + ".py": PRELUDE + code for name, code in scripts()}
    for name, code in files.items():
        (tmp_path / name).write_text(code)
    options = ["--config-file", ROOT / "pyproject.toml", "--follow-imports", "silent"]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "--cache-dir", ROOT / ".mypy_cache/user", *files],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": "library"},
        capture_output=True,
        text=True,
    )
    found = re.findall(r"^(\S+):(\d+): error: .*\[(\S+)\]$", done.stdout, re.M)
    lines = enumerate(files["slips.py"].splitlines(), start=1)
    planted = {("slips.py", str(n), line.split("# ")[1]) for n, line in lines if "# " in line}
    assert set(found) == planted, done.stdout + done.stderr
