"""Keeps NumPy's OpenBLAS on one thread while we calculate.

Our dense matrices are small. Threads gain nothing on them, and on a busy machine they wait for each
other ten times as long as the work takes. With another BLAS, nothing is changed.
"""

from __future__ import annotations

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from typing import Any


@cache
def _controls() -> tuple[Any, Any] | None:
    if os.environ.get("OPENBLAS_NUM_THREADS"):
        return None
    for prefix in ("scipy_openblas", "openblas"):
        with suppress(OSError, AttributeError, ImportError):
            library = ctypes.CDLL(import_module("numpy.linalg._umath_linalg").__file__)
            return library[f"{prefix}_get_num_threads64_"], library[f"{prefix}_set_num_threads64_"]
    return None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    controls = _controls()
    if controls is None or (before := controls[0]()) == 1:
        yield
        return
    controls[1](1)
    try:
        yield
    finally:
        controls[1](before)
