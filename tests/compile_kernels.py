"""Fills numba's cache, so that the test processes do not each compile the same kernels."""

import tempfile

from tests.pipeline.scenarios import svrp

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as out:
        print(svrp("demo", "--out", out, "--set", "solver.time_limit_s=2").stdout)
