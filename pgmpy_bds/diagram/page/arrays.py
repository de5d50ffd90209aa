"""An array as text in the page, which `decode` in script/contents.js reads."""

import base64

import numpy as np


def packed(array: np.ndarray, dtype: str) -> dict[str, str]:
    """The cells in row-major order. `dtype` is "uint8", "uint16", "uint32", "float32" or "float64"."""
    little_endian = array.astype(np.dtype(dtype).newbyteorder("<"), copy=False)
    return {"type": dtype, "bytes": base64.b64encode(little_endian.tobytes()).decode()}
