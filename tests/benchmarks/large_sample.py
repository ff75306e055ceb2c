"""A child process: fit FAMILY to ROWS distinct values; print seconds, peak bytes and status."""

import re
import sys
from pathlib import Path

from harness import TRUTHS, timed

import zbayes as zb


def peak_bytes():
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss starts from the parent's peak.
        return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # In bytes, on macOS.


if __name__ == "__main__":
    key, rows = sys.argv[1], int(sys.argv[2])
    x = zb.family(key)(**TRUTHS[key]).rvs(rows, random_state=1)
    zb.estimate(x[:100], key)
    runs = [timed(lambda: zb.estimate(x, key).status) for _ in range(3 if rows < 10**6 else 1)]
    seconds, status = min(runs)
    print(seconds, peak_bytes(), status)
