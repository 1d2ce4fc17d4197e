"""Jobs with the names that only POSIX has taken away. This is no test of Windows itself."""

import subprocess
import sys

from pyarrow import feather

import edgemill as em
from support.graphs import edges_of

WITHOUT_POSIX = """
import mmap, os, signal, sys, warnings

# Libraries choose by platform what to import, so they load first. filelock finds no `fcntl`.
import dask.local, dask.system, numba, psutil, pyarrow.parquet, subprocess

for module in ("fcntl", "grp", "pwd", "resource", "termios"):
    sys.modules[module] = None
ONLY_POSIX = {
    os: '''O_DIRECTORY O_NOFOLLOW O_NONBLOCK chown fchmod fdatasync fork getegid geteuid getgid
        getloadavg getuid killpg mkfifo posix_fadvise posix_fallocate pread preadv pwrite pwritev
        sched_getaffinity set_blocking sync sysconf''',
    signal: "SIGALRM SIGHUP SIGKILL SIGPIPE SIGQUIT SIGUSR1 alarm pthread_sigmask setitimer",
    mmap: "MADV_DONTNEED MADV_HUGEPAGE MAP_PRIVATE MAP_SHARED PROT_READ PROT_WRITE",
}
for module, names in ONLY_POSIX.items():
    for name in names.split():
        vars(module).pop(name, None)
warnings.filterwarnings("ignore", "only soft file lock")

from edgemill._cli import interrupts
from edgemill._cli.main import run_command

interrupts.watch_for_interrupts()
for line in sys.argv[1:]:
    assert run_command([*line.split(), "--memory", "1GB"]) == 0, line
"""


def test_commands_need_no_name_that_only_posix_has(tmp_path):
    lines = [
        "generate gnm --nodes 200 --edges 900 --seed 1 --directed -o g.csv",
        "convert g.csv -o g.zarr",
        "convert g.zarr -o g.parquet",
        "convert g.arrow -o g.zarr --overwrite",
        "verify g.zarr --against g.parquet --tmp scratch",
    ]
    expected = em.generate.gnm(200, edges=900, seed=1, directed=True)
    feather.write_feather(expected.to_arrow(), tmp_path / "g.arrow")
    subprocess.run([sys.executable, "-c", WITHOUT_POSIX, *lines], cwd=tmp_path, check=True)
    assert edges_of(em.read(tmp_path / "g.zarr")).tolist() == edges_of(expected).tolist()
    left = {path.name for path in (*tmp_path.iterdir(), *(tmp_path / "scratch").iterdir())}
    assert left == {"g.arrow", "g.csv", "g.parquet", "g.zarr", "scratch"}
