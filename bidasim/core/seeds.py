"""Stable hashes, and the seeds that derive from them."""

import hashlib
import json
from typing import Any

import numpy as np


def canonical(value: Any) -> Any:
    """Settings as plain data in which 1 equals 1.0."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def digest(*parts: object) -> str:
    """A hash of plain data that is the same in every process and on every machine."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:20]


def derive_seed(*parts: object) -> int:
    """A 63-bit seed for the random stream that `parts` name."""
    return int(digest(*parts), 16) >> 17
