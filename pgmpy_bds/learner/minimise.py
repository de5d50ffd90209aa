"""Two ways to minimise a smooth convex function whose Hessian is near the identity. Both are L-BFGS (Nocedal, 1980).

They stop at the same tolerance, but not at the very same point. SciPy's is the one whose tables and classifiers stay
equal from release to release. Its wrappers cost more than a small family's loss does, and it does not know that a first
step of 1 is about right. Refining fits families by the thousand, so it has its own.
"""

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]  # From a point, (size,), to a value and its gradient.
Minimiser = Callable[[Objective, int, int], np.ndarray]  # It takes the size and the most steps, and starts at 0.

_TOLERANCE = 0.1  # Of each entry of the gradient.
_N_REMEMBERED = 2  # Steps from which the Hessian is estimated. Six save a tenth of the steps, but take longer.
_ENOUGH_FALL = 1e-4  # Armijo's condition: a step must achieve this share of the fall that the slope promises.
_MOST_SHORTENINGS = 20


def by_scipy(objective: Objective, size: int, most_steps: int) -> np.ndarray:
    """The point, (size,), at which SciPy's L-BFGS stops."""
    options = {"gtol": _TOLERANCE, "maxiter": most_steps}
    return np.asarray(minimize(objective, np.zeros(size), jac=True, method="L-BFGS-B", options=options).x)


def quickly(objective: Objective, size: int, most_steps: int) -> np.ndarray:
    """The point, (size,), at which our own L-BFGS stops. A step that falls too little is shortened."""
    point = np.zeros(size)
    value, gradient = objective(point)
    memory: deque[tuple[np.ndarray, np.ndarray, float]] = deque(maxlen=_N_REMEMBERED)
    for _ in range(most_steps):
        if np.abs(gradient).max() <= _TOLERANCE:
            break
        step = -_times_inverse_hessian(gradient, memory)
        for _ in range(_MOST_SHORTENINGS):
            # The change over the whole step, if the function were linear. It is negative.
            slope = float(gradient @ step)
            new_value, new_gradient = objective(point + step)
            if new_value <= value + _ENOUGH_FALL * slope:
                break
            # The share of the step at which the parabola with these two values and this slope is lowest.
            least_of_parabola = -slope / (2 * (new_value - value - slope))
            step *= max(least_of_parabola, 0.1)  # A step shrinks at most tenfold at a time.
        else:
            break  # Rounding hides any further fall.
        change = new_gradient - gradient
        curvature = float(step @ change)
        if curvature > 0:  # Any other step would spoil the estimate, which must stay positive definite.
            memory.append((step, change, curvature))
        point = point + step
        value, gradient = new_value, new_gradient
    return point


def _times_inverse_hessian(gradient: np.ndarray, memory: deque[tuple[np.ndarray, np.ndarray, float]]) -> np.ndarray:
    """The two-loop recursion. `memory` has the last steps, the gradient's change in each, and their product."""
    if not memory:
        return gradient
    result = gradient.copy()
    shares = []
    for step, change, curvature in reversed(memory):
        shares.append(step @ result / curvature)
        result -= shares[-1] * change
    _, change, curvature = memory[-1]
    result *= curvature / (change @ change)  # The first guess of the inverse Hessian is this multiple of the identity.
    for step, change, curvature in memory:
        result += (shares.pop() - change @ result / curvature) * step
    return result
