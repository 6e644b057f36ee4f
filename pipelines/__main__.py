"""Lets `python -m pipelines` stand for `svrp`."""

from pipelines.cli import main

if __name__ == "__main__":
    main()
