"""`{law: NAME, ...}`: the ways to write each law, and the domains of the parameters."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, Field, model_validator

from reservecli.errors import InputError, quoted, suggestion, within
from reservecli.maths import laws
from reservecli.maths.arrays import Reals
from reservecli.maths.formula import Formula
from reservecli.maths.laws import Law
from reservecli.spec.keys import Node
from reservecli.spec.scalars import NAME, AnyFormula, NonNegative, Number

MAX_TABLE = 10_000
# Leaves room for thirds typed to six places.
_SUM_TOLERANCE = 2e-6


def _lognormal(mean: Reals, cv: Reals) -> Law:
    spread = np.log1p(cv**2)
    return laws.Lognormal(np.log(mean) - spread / 2, np.sqrt(spread))


def _uniform(low: Reals, high: Reals) -> Law:
    if np.any(low >= high):
        raise InputError("must be above `low`.", ("high",))
    return laws.Uniform(low, high)


def _table(values: tuple[float, ...], probabilities: tuple[float, ...]) -> Law:
    if len(values) != len(probabilities):
        raise InputError(f"has {len(probabilities)} entries for {len(values)} values.", ("probabilities",))
    total = math.fsum(probabilities)
    if abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(f"must sum to 1, not {total:.10g}.", ("probabilities",))
    masses: dict[float, float] = defaultdict(float)
    for value, probability in sorted(zip(values, probabilities, strict=True)):
        if probability:
            masses[value] += probability / total
    return laws.Discrete(tuple(masses), tuple(masses.values()))


FORMS: Mapping[str, Mapping[tuple[str, ...], Callable[..., Law]]] = {
    "exponential": {("mean",): laws.Exponential, ("rate",): lambda rate: laws.Exponential(1 / rate)},
    "gamma": {
        ("shape", "scale"): laws.Gamma,
        ("shape", "rate"): lambda shape, rate: laws.Gamma(shape, 1 / rate),
        ("mean", "cv"): lambda mean, cv: laws.Gamma(cv**-2, mean * cv**2),
    },
    "lognormal": {("meanlog", "sdlog"): laws.Lognormal, ("mean", "cv"): _lognormal},
    "weibull": {("shape", "scale"): laws.Weibull},
    "pareto": {("shape", "scale"): laws.Pareto},
    "uniform": {("low", "high"): _uniform},
    "fixed": {("value",): laws.Fixed},
    "table": {("values", "probabilities"): _table},
}
POSITIVE = frozenset(["mean", "rate", "shape", "scale", "cv", "sdlog"])


class LawSpec(Node):
    """A law. Its parameters may be formulas, except those of a table."""

    law: Annotated[str, NAME, Field(json_schema_extra={"enum": [*FORMS]})]
    mean: AnyFormula | None = None
    rate: AnyFormula | None = None
    shape: AnyFormula | None = None
    scale: AnyFormula | None = None
    cv: AnyFormula | None = None
    meanlog: AnyFormula | None = None
    sdlog: AnyFormula | None = None
    low: AnyFormula | None = None
    high: AnyFormula | None = None
    value: AnyFormula | None = None
    values: Annotated[tuple[Number, ...], Field(max_length=MAX_TABLE)] | None = None
    probabilities: tuple[NonNegative, ...] | None = None

    @model_validator(mode="after")
    def _is_one_form(self) -> Self:
        if self.law not in FORMS:
            raise InputError(f"{quoted(self.law)} is not a law. {suggestion(self.law, FORMS)}", ("law",))
        if not self.form:
            forms = ", or ".join(" and ".join(f"`{name}`" for name in form) for form in FORMS[self.law])
            raise InputError(f"the {self.law} law takes {forms}, and nothing else.")
        return self

    @cached_property
    def form(self) -> tuple[str, ...]:
        """The names of the parameters that are given."""
        return next((form for form in FORMS[self.law] if set(form) == self.parameters), ())

    @property
    def parameters(self) -> set[str]:
        return self.model_fields_set - {"law"}

    @property
    def formulas(self) -> dict[str, Formula]:
        return {name: given for name in self.form if isinstance(given := getattr(self, name), Formula)}

    def allow_only(self, variables: Collection[str]) -> None:
        for name, formula in self.formulas.items():
            with within(name):
                formula.allow_only(variables)

    def at(self, /, **variables: ArrayLike) -> Law:
        """The law at these values of its variables, which broadcast."""
        arguments: list[Any] = []
        for name in self.form:
            given = getattr(self, name)
            if isinstance(given, Formula):
                given = given(**variables)
                valid = np.isfinite(given) & (given > 0 if name in POSITIVE else True)
                if not valid.all():
                    demand = "above 0" if name in POSITIVE else "finite"
                    raise InputError(f"must be {demand}, not {given[~valid].flat[0]:g}.", (name,))
                given = given if given.ndim else float(given)
            arguments.append(given)
        return FORMS[self.law][self.form](*arguments)

    @cached_property
    def constant(self) -> Law:
        """The law, where no parameter has a variable."""
        self.allow_only(())
        return self.at()

    def __str__(self) -> str:
        if self.values:
            return (
                f"tabulated ({len(self.values)} values from {min(self.values):,g} to {max(self.values):,g})"
            )
        return f"{self.law} ({', '.join(f'{name} {given}' for name, given in self.formulas.items())})"


def never_negative(spec: LawSpec) -> LawSpec:
    if spec.constant.cdf(-math.ulp(0)) > 0:
        raise InputError("must not take values below 0.", spec.form[:1])
    return spec


# A law of times or sizes, with numbers as parameters.
PlainLaw = Annotated[LawSpec, AfterValidator(never_negative)]
