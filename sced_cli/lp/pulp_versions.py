"""Where PuLP 3 and 4 differ in how an expression is made and read."""

from collections.abc import Callable, Iterable
from math import inf
from typing import Any

import pulp

PULP_3 = pulp.__version__.startswith("3.")

# The two give these different classes, so they have no common static type.
Variable = Any
Expression = Any
Constraint = Any

linear: Callable[[list[tuple[Variable, float]]], Expression] = (
    pulp.LpAffineExpression if PULP_3 else pulp.LpAffineExpression.from_list
)


def weighted_sum(terms: list[tuple[Expression, float]]) -> Expression:
    """Of different variables or expressions. Several times as quick as operators, if all are variables."""
    if all(isinstance(term, pulp.LpVariable) for term, _ in terms):
        return linear(terms)
    return pulp.lpSum(term * weight for term, weight in terms)


def terms_of(constraint: Constraint) -> Iterable[tuple[Variable, float]]:
    terms: Iterable[tuple[Variable, float]] = (constraint.expr if PULP_3 else constraint).items()
    return terms


def bounds_of(constraint: Constraint) -> tuple[float, float]:
    """Between which the sum of its terms must lie."""
    side, sense = -constraint.constant, constraint.sense
    return -inf if sense < 0 else side, inf if sense > 0 else side


def with_term(constraint: Constraint, term: Expression) -> Constraint:
    return between(linear(list(terms_of(constraint))) + term, *bounds_of(constraint))


def between(left: Expression, lower: float, upper: float) -> Constraint:
    """The two are equal, or one is infinite."""
    return left == lower if lower == upper else left >= lower if upper == inf else left <= upper
