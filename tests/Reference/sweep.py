"""Every noise, regulariser and operator on hard data, solved by an interior-point method.

Usage: sweep.py [OPERATOR NOISE] > sweep.json      (needs numpy, scipy, cvxpy and clarabel)
The operators are built here as matrices, from their definitions in docs/models.md. Arrays are flat and row-major.
"""
import contextlib
import itertools
import json
import sys

import cvxpy as cp
import numpy as np
from scipy import ndimage, signal, sparse, special

SIDE, SPARSE_SIDE, VIEWS = 24, 48, 10
GAUSSIAN = np.exp(-np.add.outer(np.arange(-3, 4) ** 2, np.arange(-3, 4) ** 2) / 3.0).round(3)
STREAK = np.array([[0, 0, 0, 1, 3], [0, 1, 4, 2, 0], [2, 2, 0, 0, 0]], float)


def matrix_of(apply, side):
    return sparse.csr_matrix(np.stack([apply(e.reshape(side, side)).ravel() for e in np.eye(side * side)], axis=1))


def projector(side):
    y, x = (np.mgrid[:side, :side] - side // 2).reshape(2, 1, 1, -1)
    t, angle = (np.arange(side) - side // 2)[:, None, None], (np.pi * np.arange(VIEWS) / VIEWS)[None, :, None]
    m = np.maximum(abs(np.cos(angle)), abs(np.sin(angle)))
    weights = np.maximum(0, 1 - abs(t - x * np.cos(angle) + y * np.sin(angle)) / m) / m
    return sparse.csr_matrix(weights.reshape(side * VIEWS, -1))


def operator(name, rng):
    """The side of the unknown image, the matrix, and what the library needs to know of it."""
    if name == "identity":
        return SIDE, sparse.eye(SIDE * SIDE, format="csr"), {}
    if name == "mask":
        known = np.sort(rng.choice(SPARSE_SIDE ** 2, SPARSE_SIDE ** 2 // 100, replace=False))
        return SPARSE_SIDE, sparse.eye(SPARSE_SIDE ** 2, format="csr")[known], dict(known=known.tolist())
    if name == "reflected-blur":
        k = matrix_of(lambda u: ndimage.convolve(u, GAUSSIAN / GAUSSIAN.sum(), mode="reflect"), SIDE)
        return SIDE, k, dict(psf=GAUSSIAN.ravel().tolist(), psfShape=GAUSSIAN.shape)
    if name == "blur":
        k = matrix_of(lambda u: signal.convolve2d(u, STREAK / STREAK.sum(), mode="valid"), SIDE)
        return SIDE, k, dict(psf=STREAK.ravel().tolist(), psfShape=STREAK.shape)
    if name == "ct":
        return SIDE, projector(SIDE), dict(views=VIEWS)
    if name == "downsample":
        return SIDE, matrix_of(lambda u: u.reshape(SIDE // 2, 2, SIDE // 2, 2).mean((1, 3)), SIDE), {}
    side = SIDE // 2
    rows = (rng.random(side) < 0.4) | (np.minimum(np.arange(side), side - np.arange(side)) < 2)
    sampled = np.repeat(rows, side)
    f = sampled[:, None] * np.stack([np.fft.fft2(e.reshape(side, side), norm="ortho").ravel() for e in np.eye(side * side)], 1)
    return side, sparse.csr_matrix(np.block([[f.real, -f.imag], [f.imag, f.real]])), dict(sampled=sampled.astype(int).tolist())


def scene(side, black):
    y, x = np.mgrid[:side, :side] / side
    shapes = 0.6 * (np.hypot(x - 0.42, y - 0.45) < 0.25) + 0.4 * ((abs(x - 0.62) < 0.12) & (abs(y - 0.6) < 0.15))
    return shapes if black else 0.15 + 0.2 * x + 0.65 * shapes


def corrupt(clean, kind, noise, rng):
    """The data, and a weight that suits them if the operator's gain is 1."""
    level = dict(dim=0.1, bright=1e6).get(kind, 100) * (1 if kind == "dim" else 1 / abs(clean).max()) / \
        (abs(clean).mean() if kind == "dim" else 1)
    f = level * clean
    size = abs(f).max()
    if kind == "clean":
        return f, dict(gaussian=2e-3 * size, impulse=0.3, poisson=5e-3)[noise]
    if noise == "poisson" or (kind in ("dim", "bright") and f.min() >= 0):
        f, sigma = rng.poisson(f).astype(float), np.sqrt(size / 2)
    elif noise == "impulse":
        f, sigma = np.where(rng.random(f.size) < 0.1, size * rng.random(f.size), f), 0.1 * size
    else:
        f, sigma = f + 0.03 * size * rng.standard_normal(f.size) * (f != 0), 0.03 * size
    if kind == "hot":
        f[rng.choice(np.flatnonzero(clean), 1 + f.size // 200, replace=False)] = 1000 * size
    return f, dict(gaussian=0.5 * sigma, impulse=0.6, poisson=min(sigma / size, 1))[noise]


def optimum(k, f, side, noise, regulariser, weight, threshold, outside):
    """Solved in units that keep the cones well scaled."""
    unit = np.percentile(abs(f[f != 0]), 80) if f.any() else 1
    f, threshold, n = f / unit, threshold / unit, side * side
    factor = unit ** 2 if noise == "gaussian" else unit
    weight *= unit / factor
    channels = k.shape[1] // n
    u = cp.Variable(channels * n)
    line = sparse.diags([np.r_[-np.ones(side - 1), 0], np.ones(side - 1)], [0, 1])
    dx, dy = sparse.kron(sparse.eye(side), line), sparse.kron(line, sparse.eye(side))
    slopes = [d @ u[c * n:(c + 1) * n] for c in range(channels) for d in (dx, dy)]

    def lengths(parts):
        return cp.norm(cp.vstack(parts), axis=0)

    if regulariser == "anisotropic":
        roughness = sum(cp.norm1(part) for part in slopes)
    elif regulariser == "isotropic":
        roughness = cp.sum(lengths(slopes))
    elif regulariser == "hessian":
        seconds = (dx.T @ dx, dy.T @ dy, np.sqrt(2) * dx @ dy)
        roughness = cp.sum(lengths([d @ u[c * n:(c + 1) * n] for c in range(channels) for d in seconds]))
    elif regulariser == "huber":
        inner = [cp.Variable(n) for _ in slopes]
        roughness = cp.sum(lengths([a - b for a, b in zip(slopes, inner)])) + sum(map(cp.sum_squares, inner)) / (2 * threshold)
    else:
        v = [cp.Variable(n) for _ in slopes]
        first = [a - cp.multiply(abs(d).sum(axis=1).A1 > 0, b) for a, b, d in zip(slopes, v, [dx, dy] * channels)]
        second = [part for vx, vy in zip(v[::2], v[1::2]) for part in (dx @ vx, dy @ vy, (dy @ vx + dx @ vy) / np.sqrt(2))]
        roughness = cp.sum(lengths(first)) + 2 * cp.sum(lengths(second))
    constraints = [u[outside] == 0] if outside.size else []
    if noise == "gaussian":
        misfit = cp.sum_squares(k @ u - f) / 2
    elif noise == "impulse":
        misfit = cp.norm1(k @ u - f)
    else:
        constraints.append(u >= 0)
    if noise != "poisson":
        return factor * weight * minimum(misfit / weight + roughness, constraints)
    # Exponential cones lose digits at high counts. So they give only a start, and Newton's steps on the divergence finish.
    lit, dark = k[f > 0], cp.sum(k[f == 0] @ u) if (f == 0).any() else 0
    counts, best = f[f > 0], np.inf
    v = counts
    if unit < 1e5:
        with contextlib.suppress(RuntimeError):
            minimum((dark + cp.sum(cp.kl_div(counts, lit @ u))) / weight + roughness, constraints)
            v = lit @ u.value
    for _ in range(20):
        v = np.maximum(v, 1e-6 * counts)
        model = (1 - counts / v) @ (lit @ u - v) + cp.sum_squares(cp.multiply(np.sqrt(counts) / v, lit @ u - v)) / 2
        minimum((dark + model) / weight + roughness, constraints)
        v = lit @ u.value
        value = special.kl_div(counts, v).sum() + (dark.value if (f == 0).any() else 0) + weight * roughness.value
        if abs(value / best - 1) < 1e-6:
            return float(factor * min(value, best))
        best = value
    raise RuntimeError("Newton's steps did not settle.")


def minimum(objective, constraints):
    problem = cp.Problem(cp.Minimize(objective), constraints)
    for gap, fraction in itertools.product((1e-7, 1e-6), (0.99, 0.9, 0.7)):
        try:
            problem.solve(cp.CLARABEL, tol_gap_rel=gap, tol_feas=gap / 100, max_step_fraction=fraction, warm_start=False)
        except cp.SolverError:
            continue
        if problem.status == "optimal" or (problem.status.startswith("optimal") and gap > 1e-7):
            return float(problem.value)
    raise RuntimeError("The solver found no optimum.")


def cases():
    names = ["identity", "mask", "reflected-blur", "blur", "ct", "downsample", "fourier"]
    kinds = ["hot", "black", "dim", "bright", "clean"]
    for seed, (name, noise, kind) in enumerate(itertools.product(names, ["gaussian", "impulse", "poisson"], kinds)):
        if (name, noise) == ("fourier", "poisson") or sys.argv[1:] not in ([], [name, noise]):
            continue
        rng = np.random.default_rng(seed)
        side, k, described = operator(name, rng)
        y, x = np.mgrid[:side, :side] - side // 2
        outside = np.flatnonzero((x * x + y * y > (side // 2) ** 2) & (name == "ct"))
        truth = scene(side, kind == "black").ravel()
        truth[outside] = 0
        truth = np.r_[truth, 0.5 * truth] if name == "fourier" else truth
        f, weight = corrupt(k @ truth, kind, noise, rng)
        f = np.array([float(f"{value:.6g}") for value in f])
        weight = float(f"{weight * dict(mask=0.1, ct=2, downsample=0.3).get(name, 1 if name == 'identity' else 0.3):.3g}")
        threshold = float(f"{0.01 * np.percentile(abs(f), 90) / (side if name == 'ct' else 1) or 0.01:.3g}")
        optima = {regulariser: optimum(k, f, side, noise, regulariser, weight, threshold, outside)
                  for regulariser in ("isotropic", "anisotropic", "huber", "tgv", "hessian")}
        print(name, noise, kind, optima, file=sys.stderr, flush=True)
        yield dict(operator=name, noise=noise, kind=kind, side=side, weight=weight, threshold=threshold, **described,
                   optima=optima, data=[int(value) if value == int(value) else value for value in f])


print("[\n" + ",\n".join(json.dumps(case, separators=(",", ":")) for case in cases()) + "\n]")
