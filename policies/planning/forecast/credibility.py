"""Choosing among a few methods for each item, by its own errors and by those of the catalogue."""

from typing import NamedTuple

import numpy as np

from hitting.arrays import Array

ROUNDS = 8  # of expectation and maximization; stopping early leaves every method a chance


class Credibility(NamedTuple):
    """How far each item believes each method; the weights of an item add up to 1."""

    weights: Array  # a row for each method
    evidence: float  # the log of the odds for this mixture, against the first method for all


def credibility(errors: Array, counts: Array) -> Credibility:
    """Empirical Bayes: the prior of a method is the share of the items that it suits.

    `errors` holds a mean error for each method and item. With its scale unknown, the likelihood of
    n absolute errors is their mean to the power −n, and of n squared ones to the power −n/2;
    `counts` holds that n or n/2 for each item.
    """
    logarithms = -counts * np.log(errors + 1e-9)
    best = logarithms.max(0)
    likelihoods = np.exp(logarithms - best) + 1e-300
    prior = np.full((len(errors), 1), 1 / len(errors))
    for _ in range(ROUNDS if len(counts) > 1 else 0):
        weights = prior * likelihoods / (prior * likelihoods).sum(0)
        prior = (weights.sum(1, keepdims=True) + 1) / (len(counts) + len(errors))
    marginal = (prior * likelihoods).sum(0)
    evidence = (np.log(marginal) + best - logarithms[0]).sum()
    return Credibility(prior * likelihoods / marginal, float(evidence))
