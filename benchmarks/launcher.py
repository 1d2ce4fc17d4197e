"""Runs a command, and writes what it used to a file: `launcher.py REPORT SECONDS COMMAND...`.

A process inherits its parent's peak resident size, so this small one stands between the two.
"""

import json
import resource
import signal
import subprocess
import sys
import time


def main(report: str, limit: str, *command: str) -> None:
    began = time.perf_counter()
    with subprocess.Popen(command) as process:
        # Waiting with a time limit would poll, and see the end up to 50 ms late.
        signal.signal(signal.SIGALRM, lambda *_: process.kill())
        signal.setitimer(signal.ITIMER_REAL, float(limit))
        code = process.wait()
    if float(limit) and not signal.setitimer(signal.ITIMER_REAL, 0)[0]:
        code = None
    seconds, used = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    sizes = used.ru_maxrss * 1024, used.ru_inblock * 512, used.ru_oublock * 512
    with open(report, "w") as file:
        json.dump([code, seconds, used.ru_utime + used.ru_stime, *sizes], file)


if __name__ == "__main__":
    main(*sys.argv[1:])
