"""From a model stated in Pyomo to a `Program`."""

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.var import IndexedVar, VarData
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn import generate_standard_repn
from scipy import sparse

from optimization.solver.program import Program, Vector

Family = Callable[..., Iterable[Any]]
# Coefficients by the `id` of their variable.
Terms = dict[int, float]


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pyomo makes so many small objects that collecting garbage meanwhile takes as long again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class _Declared(IndexedVar):
    """Pyomo would answer an unknown index with a new variable that has no bounds."""

    def _getitem_when_not_present(self, index: Any) -> VarData:
        raise KeyError(f"{self.name}[{index}] was never declared.")


def new_model(
    *, continuous: Iterable[str], integer: Iterable[str], borrowed: Iterable[str] = ()
) -> pyo.ConcreteModel:
    """A model whose variables exist only for the indices that `declare` gives them.

    The `borrowed` ones are declared by another program, which `Program.joined` then checks.
    """
    model = pyo.ConcreteModel()
    for names, kind, domain in (
        (continuous, _Declared, pyo.Reals),
        (integer, _Declared, pyo.Integers),
        (borrowed, IndexedVar, pyo.Reals),
    ):
        for name in names:
            model.add_component(name, kind(pyo.Any, dense=False, domain=domain))
    return model


def declare(variable: pyo.Var, index: Any, upper: float | None, lower: float | None = 0) -> None:
    one = (
        variable[index]
        if index in variable
        else IndexedVar._getitem_when_not_present(variable, index)
    )
    one.lower = None if lower is None else float(lower)
    one.upper = None if upper is None else float(upper)


def stated(model: pyo.ConcreteModel, families: Iterable[Family], *context: Any) -> list[Any]:
    """The families' relations. Adding each to the model as a constraint would take far longer."""
    return [row for family in families for row in family(model, *context) if row is not True]


def compile_model(model: pyo.ConcreteModel) -> Program:
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    return compile_relations(model, [each.expr for each in constraints], objective.expr)


def compile_relations(
    model: pyo.ConcreteModel, relations: Iterable[Any], maximised: Any = 0
) -> Program:
    variables = list(model.component_data_objects(pyo.Var))
    position = {id(variable): at for at, variable in enumerate(variables)}
    rows = [_row(relation) for relation in relations]
    earned: Terms = {}
    cost, offset = np.zeros(len(variables)), _gather(maximised, 1.0, earned)
    cost[[position[key] for key in earned]] = list(earned.values())
    entries = (
        np.fromiter(chain.from_iterable(terms.values() for terms, _, _ in rows), float),
        np.array([position[key] for terms, _, _ in rows for key in terms], dtype=np.int32),
        np.cumsum([0, *(len(terms) for terms, _, _ in rows)]),
    )
    matrix = sparse.csr_array(entries, shape=(len(rows), len(variables)))
    matrix.eliminate_zeros()
    # A missing bound, None, becomes NaN.
    bounds = [(v.value, v.value) if v.fixed else v.bounds for v in variables]
    lower, upper = np.array(bounds, dtype=float).reshape(-1, 2).T
    return Program(
        cost=cost,
        offset=offset,
        lower=np.where(np.isnan(lower), -np.inf, lower),
        upper=np.where(np.isnan(upper), np.inf, upper),
        integer=np.array([variable.is_integer() for variable in variables], dtype=bool),
        matrix=matrix,
        row_lower=np.array([least for _, least, _ in rows], dtype=float),
        row_upper=np.array([most for _, _, most in rows], dtype=float),
        column={
            family.local_name: {index: position[id(one)] for index, one in family.items()}
            for family in model.component_objects(pyo.Var)
        },
    )


def load_values(model: pyo.ConcreteModel, values: Vector) -> None:
    """Put a solution of the compiled program back into its model."""
    for variable, value in zip(model.component_data_objects(pyo.Var), values, strict=True):
        variable.set_value(float(value), skip_validation=True)


def _row(relation: Any) -> tuple[Terms, float, float]:
    terms: Terms = {}
    if isinstance(relation, EqualityExpression | InequalityExpression):
        left, right = relation.args
        most = -_gather(left, 1.0, terms) - _gather(right, -1.0, terms)
        return terms, most if isinstance(relation, EqualityExpression) else -np.inf, most
    least, body, most = relation.args
    constant = _gather(body, 1.0, terms)
    return terms, least - constant, most - constant


def _gather(expression: Any, factor: float, terms: Terms) -> float:
    """Add a multiple of an expression to the terms, and return its constant part.

    Pyomo's own collector takes several times as long over the common kinds of node.
    """
    kind = type(expression)
    if kind is int or kind is float:
        return float(factor * expression)
    if kind is MonomialTermExpression:
        coefficient, expression = expression.args
        kind, factor = VarData, factor * coefficient
    if kind is VarData:
        key = id(expression)
        terms[key] = terms.get(key, 0.0) + factor
        return 0.0
    if kind is LinearExpression or kind is SumExpression:
        constant = 0.0
        for part in expression.args:
            constant += _gather(part, factor, terms)
        return constant
    if kind is NegationExpression:
        return _gather(expression.args[0], -factor, terms)
    if kind is ProductExpression and isinstance(expression.args[0], int | float):
        return _gather(expression.args[1], factor * expression.args[0], terms)
    linear = generate_standard_repn(expression, quadratic=False)
    for coefficient, variable in zip(linear.linear_coefs, linear.linear_vars, strict=True):
        _gather(variable, factor * coefficient, terms)
    return float(factor * linear.constant)
