"""Estimates a process from a panel, and says how well it does."""

from reservecli.data.panel import Panel
from reservecli.errors import InputError, within
from reservecli.fitting.contract import FitOptions, Fitted, SpecMapping
from reservecli.fitting.credibility import diagnostics, observations
from reservecli.fitting.credibility.estimators import ESTIMATORS, estimate
from reservecli.phrases import counted
from reservecli.spec.credibility.families import family_name

# It needs the least data, and alone gives quantiles. One held-out period is too noisy to choose by.
DEFAULT = "polya"


def fit(data: Panel, options: FitOptions) -> Fitted:
    family = _family(options.process)
    found = estimate(family, data.counts)
    process, period = found.process(family), observations.period_of(data)
    errors = diagnostics.held_out(data.counts, [family] if options.process else ESTIMATORS)
    notes = [f"Fitted the {process.title} to {counted(len(data.risks), 'risk')}. {found.method}"]
    if not options.process:
        notes.append(f"{DEFAULT} is the default: --process chooses another family.")
    doubts = (*found.repairs, *diagnostics.misfit(process, data))
    comment = [found.method, *(f"Warning: {doubt}" for doubt in doubts)]
    if errors:
        heading = f"Mean squared error on {data.periods[-1]}, when fitted without it:"
        notes.append(f"{heading} {', '.join(f'{name} {error:.4g}' for name, error in errors.items())}.")
        width = max(map(len, errors))
        comment += [heading, *(f"  {name:{width}}  {error:.4g}" for name, error in errors.items())]
    tree: SpecMapping = {} if period == "year" else {"period": period}
    tree |= {
        "process": found.keys(family),
        "horizon": 1,
        "observed": observations.observed(data, data.periods[0]),
    }
    return Fitted(
        tree,
        {"process": "\n".join(comment), **observations.COMMENTS},
        tuple(notes),
        (*doubts, *observations.cautions(data)),
        tuple(diagnostics.charts(process, data)) if options.pictured else (),
    )


def _family(process: str | None) -> str:
    with within("--process"):
        family = family_name(process or DEFAULT)
    if family not in ESTIMATORS:
        raise InputError(
            f"{family} has parameters for future periods, which no data can give. Write them in a spec and "
            f"pass it as --assumptions, or choose from: {', '.join(ESTIMATORS)}.",
            ("--process",),
        )
    return family
