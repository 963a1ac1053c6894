"""scikit-image's denoise_tv_chambolle, for the benchmark."""
import time
from unittest import mock

import numpy as np
from skimage.restoration import denoise_tv_chambolle


def objective(u, f, weight):
    u = u.astype("f8")
    squares = sum((u.take(np.r_[1:n, n - 1], axis) - u) ** 2 for axis, n in enumerate(u.shape))
    return ((u - f) ** 2).sum() / 2 + weight * np.sqrt(squares).sum()


def solve(f, weight, steps):
    return denoise_tv_chambolle(f, weight, eps=0, max_num_iter=steps)


def follow(f, weight, optimum, target):
    """Rows of steps, seconds and excess objective along one run, which ends at the first step within the target.

    The function has no callback, but each of its steps hands the iterate to np.diff once for axis 0.
    The clock stops while the objective is computed.
    """
    points, diff = [], np.diff
    steps, due = 0, 1

    def watch(u, axis):
        nonlocal steps, due, start
        steps += axis == 0
        if axis == 0 and steps >= due:
            seconds = time.perf_counter() - start
            excess = objective(u, f, weight) / optimum - 1
            points.append((steps, seconds, excess))
            if excess <= target:
                raise StopIteration
            # Late in a run the excess falls more slowly than the fourth power of the steps, so this skips no finish.
            due = steps + 1 if steps < 30 else int(steps * min(1.25, (excess / target) ** 0.25))
            start = time.perf_counter() - seconds
        return diff(u, axis=axis)

    solve(f, weight, 1)
    with mock.patch.object(np, "diff", watch):
        start = time.perf_counter()
        try:
            solve(f, weight, 20_000)
        except StopIteration:
            return np.array(points)
    raise RuntimeError("scikit-image did not reach the target.")
