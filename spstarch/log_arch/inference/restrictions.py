"""Linear restrictions on the coefficients, written as equations."""

import ast
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array
from ...exceptions import InputError
from ...messages import listing
from ...numerics.inference import Verdict, quadratic_test
from ..estimation.estimate import Estimate
from ..estimation.terms import Term


def parse_restrictions(equations: Sequence[str], terms: Sequence[Term]) -> Array:
    """One row for each equation, such that row @ (coefficients, 1) should be zero."""
    positions = {name: i for i, t in enumerate(terms) for name in (t.symbol, t.name)}
    # Placeholders let names hold spaces and signs, which Python's parser would split.
    names = "|".join(map(re.escape, sorted(positions, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w.])({names})(?![\w.])")
    rows = []
    for equation in equations:
        try:
            text = pattern.sub(lambda found: f"c[{positions[found[1]]}]", equation)
            sides = re.split("==?", text)
            first, *others = (
                _linear(ast.parse(s.strip(), mode="eval").body, len(terms))
                for s in sides
            )
        except (SyntaxError, TypeError, ValueError, IndexError):
            raise InputError(
                f"Cannot read the restriction {equation!r}. Write a linear equation "
                f'such as "gamma + delta = 0", in {listing(t.symbol for t in terms)}.'
            ) from None
        rows += [first - other for other in others] or [first]
    if not rows or np.linalg.matrix_rank(np.array(rows)[:, :-1]) < len(rows):
        raise InputError(
            "Give at least one restriction, and none that repeats, contradicts or "
            "follows from the others."
        )
    return np.array(rows)


def _linear(node: ast.expr, k: int) -> Array:
    """An expression's weights on the k coefficients and on 1."""
    match node:
        case ast.Constant(int() | float() as number):
            return np.eye(k + 1)[k] * number
        case ast.Subscript(ast.Name("c"), ast.Constant(int() as position)):
            return np.eye(k, k + 1)[position]
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _linear(operand, k) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(first, operator, second):
            left, right = _linear(first, k), _linear(second, k)
            match operator:
                case ast.Add():
                    return left + right
                case ast.Sub():
                    return left - right
                case ast.Mult() if not left[:k].any():
                    return left[k] * right
                case ast.Mult() if not right[:k].any():
                    return left * right[k]
                case ast.Div() if right[k] and not right[:k].any():
                    return left / right[k]
    raise ValueError("not linear")


def wald_test(
    equations: Sequence[str], terms: Sequence[Term], estimate: Estimate
) -> pd.Series:
    """The statistic, degrees of freedom and p-value of the equations together."""
    rows = parse_restrictions(equations, terms)
    weights = rows[:, :-1]
    gap = weights @ estimate.coefs + rows[:, -1]
    verdict = quadratic_test(gap, weights @ estimate.vm @ weights.T)
    return pd.Series(verdict[:3], verdict._fields[:3], name=", ".join(equations))


class Chow(NamedTuple):
    """Tests that the regimes share their coefficients, under spreg's names.

    Attributes
    ----------
    joint : tuple
        The statistic and the p-value for all the coefficients together.
    regi : ndarray
        The same as a row for each coefficient, in the order of `tests`.
    tests : dict
        Each test with its degrees of freedom, by name.
    """

    joint: tuple[float, float]
    regi: Array
    tests: dict[str, Verdict]


def chow_tests(terms: Sequence[Term], estimate: Estimate, first_label: object) -> Chow:
    count = 1 + max(term.regime or 0 for term in terms)
    identity, rows = np.eye(len(terms)), {}
    for i, term in enumerate(terms):
        if term.regime == 0:
            rows[term.symbol.removesuffix(f"_{first_label}")] = (
                identity[i + 1 : i + count] - identity[i]
            )
    rows["all"] = np.vstack(list(rows.values()))
    tests = {
        f"Chow test: {name}": quadratic_test(
            each @ estimate.coefs, each @ estimate.vm @ each.T
        )
        for name, each in rows.items()
    }
    *single, joint = ((test.statistic, test.p_value) for test in tests.values())
    return Chow(joint, np.array(single), tests)
