"""A slow, plain way to the same probabilities."""

import numpy as np
from scipy import special


def recursion(model, last):
    """The paper's recursion, in Panjer's form for cv, in logs."""
    k = np.arange(1, last + 1)
    x = np.arange(-45, 62, 0.1)
    density = np.log(0.1 * model.rho) + model.rho * special.log_expit(x + np.log(model.xi)) + x
    log_p = special.logsumexp(density - (k[:, None] + 1) * np.logaddexp(0, x), axis=1)
    rule = np.exp(density - np.logaddexp(0, x) - x)  # for A(ξ); it goes on as a geometric series
    mean, spread = model.m * (rule.sum() + rule[0] / np.expm1(0.1 * model.rho)), model.cv**2
    log_q = [-np.log1p(spread * mean) / spread if spread else -mean]
    for n in k:
        terms = log_p[:n] + np.log(k[:n] + spread * (n - k[:n])) + log_q[::-1]
        log_q.append(special.logsumexp(terms) + np.log(model.m / (n * (1 + spread * mean))))
    return np.array(log_q)
