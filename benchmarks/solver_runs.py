"""What the solver's benchmarks share: their flags, and a table printed a row at a time."""

import argparse
from collections.abc import Iterable
from fnmatch import fnmatch
from pathlib import Path


def flags(description: str | None, time_limit_s: float | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", nargs="+", default=["*"], metavar="GLOB", help="instance names")
    parser.add_argument("--time-limit", type=float, default=time_limit_s, metavar="SECONDS")
    parser.add_argument("--seed", type=int, default=0)
    return parser


def chosen(paths: Iterable[Path], patterns: Iterable[str]) -> list[Path]:
    found = [path for path in paths if any(fnmatch(path.stem, glob) for glob in patterns)]
    if not found:
        raise SystemExit("No instance matches; is SVRP_SHARED the folder of benchmark data?")
    return sorted(found, key=lambda path: (len(path.stem.split("_")[0]), path.stem))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*names: str) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))
