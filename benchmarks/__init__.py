"""Measurements of speed, memory and plan quality. Run each with `python -m benchmarks.NAME`."""
