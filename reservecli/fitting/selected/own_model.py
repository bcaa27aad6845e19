"""Our own model's fit to the triangle of a selected spec."""

from reservecli.errors import InputError
from reservecli.fitting import triangle
from reservecli.fitting.contract import FitOptions, SpecMapping
from reservecli.fitting.selected.block import triangle_of
from reservecli.spec.selected import SelectedSpec
from reservecli.spec.writing import plain_tree


def own_fit(spec: SelectedSpec) -> SpecMapping:
    """What `reserve fit --model triangle` would write. The selections have no say in it."""
    try:
        tree = triangle.fit(triangle_of(spec.triangle, spec), FitOptions()).tree
    except InputError as error:
        raise InputError(f"our own model cannot be fitted to it: {error.message}", ("triangle",)) from None
    return {key: value for key, value in plain_tree(tree).items() if key != "fitted"}
