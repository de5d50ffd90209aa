"""Small arrays that one thread keeps writing to.

NumPy puts small arrays side by side, and processors pass memory between cores in lines of up to 128 bytes. So without
padding, each write would take a line away from the other threads, which use the arrays beside it.
"""

from typing import Any

import numpy as np

_LINE_BYTES = 128


def padded(length: int, dtype: Any = np.float64) -> np.ndarray:
    """An array of zeros that shares no cache line with any other."""
    margin = _LINE_BYTES // np.dtype(dtype).itemsize
    return np.zeros(length + 2 * margin, dtype)[margin:-margin]
