"""Another process that holds a database open."""

import subprocess
import sys
from contextlib import contextmanager

_HOLD = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
connection.execute(sys.argv[3])
print("holding", flush=True)
sys.stdin.read()
"""


@contextmanager
def holding(path, *, read_only, sql="SELECT 1"):
    command = [sys.executable, "-c", _HOLD, str(path), str(read_only), sql]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"holding"
        yield
