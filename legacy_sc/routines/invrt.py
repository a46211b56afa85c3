"""INVRT: the inverse of a matrix of blocks, by Gauss-Jordan elimination."""

from __future__ import annotations

import numpy as np

from ..arrays import Complexes, Reals, as_blocks, as_matrix
from ..errors import SingularError
from ..network.blocks import SINGULAR_GROWTH


def invert_pivot(block: Complexes, term_sizes: Reals) -> tuple[Complexes, float]:
    """The inverse of a block, and how much it magnifies the round-off in that block.

    `term_sizes[k]` is the size of the terms that were summed to make row k. A block that is
    small only because they cancelled is singular, however well conditioned it looks by itself.
    """
    try:
        inverse = np.linalg.inv(block)
    except np.linalg.LinAlgError:
        return block, np.inf
    growth = float((np.abs(inverse) * term_sizes).max())
    return inverse, growth if growth == growth else np.inf


def invrt(blocks: Complexes) -> Complexes:
    """The inverse of (k, k, b, b) blocks, each step pivoting on the largest diagonal block.

    With pivot d: A_dd ← A_dd⁻¹; A_dj ← A_dd⁻¹ A_dj; A_id ← −A_id A_dd⁻¹; A_ij −= A_id A_dd⁻¹ A_dj.
    """
    count, _, size, _ = blocks.shape
    work = as_matrix(blocks).astype(complex)
    term_sizes = np.abs(work).max(axis=1).reshape(count, size)
    remaining = list(range(count))
    while remaining:
        candidates = as_blocks(work, size)[remaining, remaining]
        pivot = remaining.pop(int(np.linalg.slogdet(candidates)[1].argmax()))
        span = slice(pivot * size, (pivot + 1) * size)
        inverse, growth = invert_pivot(work[span, span], term_sizes[pivot])
        if growth > SINGULAR_GROWTH:
            raise SingularError(buses=[pivot])
        # Solved, not multiplied by the inverse, which loses digits when a sequence is "open".
        block, column = work[span, span].copy(), work[:, span].copy()
        row = np.linalg.solve(block, work[span])
        work -= column @ row
        work[span], work[:, span] = row, -np.linalg.solve(block.T, column.T).T
        work[span, span] = inverse
    return as_blocks(work, size)
