"""Ragged arrays, held as flat values and the offset at which each row starts."""

import hashlib
import json

import numpy as np


def offsets_of(counts: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def group_by(keys: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Offsets and positions: key ``k`` is at ``positions[offsets[k]:offsets[k + 1]]``."""
    return offsets_of(np.bincount(keys, minlength=size)), np.argsort(keys, kind="stable")


def expand(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All of the ranges ``starts[i]:stops[i]`` end to end: each value's ``i``, and the values."""
    counts = stops - starts
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) + (starts - offsets_of(counts)[:-1])[rows]


def content_key(*parts: object) -> str:
    """A short hash of arrays and JSON values."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(part.tobytes())
        else:
            digest.update(json.dumps(part, sort_keys=True).encode())
    return digest.hexdigest()[:20]
