"""scikit-learn's lasso and NumPy's matrix products."""
import warnings

import numpy


def lasso(a, b, weight, tolerance):
    from sklearn.linear_model import Lasso
    model = Lasso(alpha=weight / len(b), fit_intercept=False, tol=tolerance, max_iter=100_000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.fit(a, b).coef_


def loosest_tolerance(a, b, weight, objective):
    """The loosest tolerance, in half decades, at which scikit-learn reaches the objective; None if there is none."""
    for tolerance in 10.0 ** -numpy.arange(1, 12, 0.5):
        x = lasso(a, b, weight, tolerance)
        if ((a @ x - b) ** 2).sum() / 2 + weight * abs(x).sum() <= objective:
            return tolerance
    return None


def products(a, x, transposed, count):
    a = a.T if transposed else a
    for _ in range(count):
        a @ x
