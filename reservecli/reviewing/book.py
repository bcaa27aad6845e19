"""The review of one book, from its data or from a spec.

Both are worked as selections are. Data has the standard methods on plain averages, and selects nothing.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reservecli import dispatcher
from reservecli.classical.development import Links, quotient
from reservecli.classical.mack import mack
from reservecli.data.listing import Listing
from reservecli.data.panel import Panel
from reservecli.data.reading import Segment
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.fitting.dispatcher import default_model
from reservecli.fitting.history import triangle_in
from reservecli.fitting.provenance import verify
from reservecli.fitting.selected.draft import frame, loaded
from reservecli.maths.arrays import Reals
from reservecli.measures import Measure
from reservecli.phrases import some_of
from reservecli.predictors.selected.doubts import doubts
from reservecli.predictors.selected.patterns import worked_pattern
from reservecli.predictors.selected.runoffs import Placing
from reservecli.predictors.selected.working import Working, worked
from reservecli.results.base import Quantile, finite
from reservecli.results.review import Development, MethodProjection, SelectedProjection
from reservecli.results.selected import Judgement
from reservecli.reviewing import diagnostics
from reservecli.reviewing.findings import findings
from reservecli.reviewing.ladder import chain_ladder, figures, nested
from reservecli.reviewing.methods import TITLES, bases, standard_methods
from reservecli.reviewing.opinion import Opinion
from reservecli.reviewing.worked import MODEL, SELECTED, WorkedReview, Workings
from reservecli.spec.choices import LossBasis, MethodSpec, SelectionSpec
from reservecli.spec.document import Document
from reservecli.spec.loading import validate
from reservecli.spec.selected import SelectedSpec

# Enough to draw the distribution, with the levels that are quoted among them.
_LEVELS = np.array([0.005, 0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99, 0.995])


def of_data(segment: Segment, model: str | None, source: str) -> WorkedReview:
    data = segment.data
    if isinstance(data, InputError):
        raise data
    if isinstance(data, Panel):
        raise InputError("is a panel of counts, which has no triangle. Use reserve fit --model credibility.")
    triangle = data.triangle() if isinstance(data, Listing) else data
    plain, warnings = _plain_spec(triangle, unexpired=False)
    opinion, model = Opinion(warnings=warnings), model or default_model(data)
    if fitted := opinion.fit(data, model):
        opinion.project(fitted, triangle)
        opinion.test(data, model)
    return _review(segment.name, triangle, plain, opinion, source)


def of_spec(document: Document, source: str) -> WorkedReview:
    spec, opinion = validate(document), Opinion()
    if document.note:
        opinion.warnings.append(f"{document.source} {document.note}")
    with document.located():
        if (triangle := triangle_in(spec)) is None:
            raise InputError(
                "holds no triangle to review, as a selected spec does, or one that this release has fitted. "
                "Give `reserve review` the data instead."
            )
        name = spec.body.name
        # A listing is gone, and a triangle cannot stand in for it.
        refitted = spec.model != "cluster" and opinion.fit(triangle, "triangle")
        if not isinstance(spec.body, SelectedSpec):
            if edited := verify(document).edited:
                opinion.warnings.append(
                    f"Our model is this spec, which was edited by hand: {some_of(edited)}."
                )
            opinion.project(spec, triangle)
            if refitted:
                opinion.test(triangle, "triangle")
            plain, warnings = _plain_spec(triangle, bool(getattr(spec.body, "unexpired", False)))
            opinion.warnings += warnings
            return _review(name, triangle, plain, opinion, source)
        if refitted or spec.body.stored_fit:
            spec = dispatcher.with_own_model(spec)
            opinion.project(dispatcher.own_model(spec), triangle)
            opinion.test(triangle, None, spec)
        opinion.warnings += doubts(own := dispatcher.working(spec))
        return _review(name, triangle, own.spec, opinion, source, (own, dispatcher.judgements(spec)))


def _plain_spec(triangle: Triangle, unexpired: bool) -> tuple[SelectedSpec, list[str]]:
    """With no methods yet, and any warnings. It covers the claims that our own model does."""
    if triangle.paid is None and triangle.incurred is None:
        triangle = replace(triangle, paid=triangle.values)
    tree, warnings = frame(triangle)
    return loaded(tree | {"unexpired": str(unexpired)}).model_copy(update={"methods": {}}), warnings


def _review(
    name: str | None,
    triangle: Triangle,
    spec: SelectedSpec,
    opinion: Opinion,
    source: str,
    selections: tuple[Working, tuple[Judgement, ...]] | None = None,
) -> WorkedReview:
    patterns: dict[Measure, LossBasis] = dict(zip(bases(triangle), spec.bases, strict=True))
    working, titles = _worked(spec, triangle, patterns, opinion, selections[0] if selections else None)
    model_name = next((key for key, each in working.methods.items() if each.choices.method == "model"), None)
    placing, quantiles = None, tuple[Quantile, ...]()
    if model_name and opinion.runoff:
        placing = Placing(opinion.runoff, own := working.methods[model_name].ultimates)
        values = placing.total.quantiles(_LEVELS)[0] + own.sum() - placing.total.mean
        quantiles = tuple(
            Quantile(*each, None) for each in zip(_LEVELS.tolist(), values.tolist(), strict=True)
        )
    measures = {basis: measure for measure, basis in patterns.items()}
    methods = {
        key: _projection(
            working,
            placing,
            each.ultimates,
            each.choices.method,
            None if each.choices.method in ("model", "expected_loss_ratio") else measures[each.basis],
        )
        for key, each in working.methods.items()
    }
    selected = None
    if selections:
        places = [
            placing.of(each, row) if placing else None for row, each in enumerate(working.ultimates.tolist())
        ]
        whole = _projection(working, placing, working.ultimates, SELECTED, None)
        selected = SelectedProjection(**vars(whole), percentiles=tuple(places), judgements=selections[1])
    alone = {measure: _alone(triangle, measure) for measure in patterns}
    ratios = None if len(patterns) == 1 else quotient(alone["paid"].values, alone["incurred"].values, np.nan)
    residuals = {measure: diagnostics.link_residuals(each) for measure, each in alone.items()}
    own_residuals = tuple(diagnostics.dated(each, triangle) for each in opinion.residuals)
    review = WorkedReview(
        name=name,
        warnings=tuple(dict.fromkeys([*mack(triangle.values).warnings, *opinion.warnings])),
        valuation=triangle.origins.valuation,
        origins=spec.triangle.origins,
        ages=tuple(int(age) if age.is_integer() else age for age in triangle.ages.round(9).tolist()),
        model=opinion.model,
        development={
            measure: _development(alone[measure], working, basis) for measure, basis in patterns.items()
        },
        paid_to_incurred=None if ratios is None else nested(ratios),
        methods=methods,
        selected=selected,
        backtest=opinion.backtest,
        findings=(),
        _workings=Workings(
            triangle, working, patterns, titles, model_name, quantiles, residuals, own_residuals, source
        ),
    )
    return review.but(findings=tuple(findings(review)))


def _worked(
    spec: SelectedSpec,
    triangle: Triangle,
    patterns: Mapping[Measure, LossBasis],
    opinion: Opinion,
    own: Working | None,
) -> tuple[Working, dict[str, str]]:
    """The user's methods, then the standard ones that they lack, then our own model. With their headings."""
    methods, titles = dict(spec.methods), {name: name for name in spec.methods}

    def add(name: str, title: str, method: MethodSpec) -> None:
        if all(
            (each.method, each.basis or spec.measure) != (method.method, method.basis)
            for each in methods.values()
        ):
            while name in methods:
                name += "_"
            methods[name], titles[name] = method, title

    for method, measure in standard_methods(triangle):
        title = f"{TITLES[method]}\n{measure.replace('_', ' ')}"
        add(f"{method}_{measure}", title, MethodSpec.model_construct(method=method, basis=patterns[measure]))
    if opinion.to_come is not None:
        add(MODEL, "Our\nmodel", MethodSpec.model_construct(method="model", basis=spec.measure))

    def model() -> Reals:
        return worked_pattern(spec, spec.measure).latest + (
            np.nan if opinion.to_come is None else opinion.to_come
        )

    # Nothing is selected, which an ultimate of 0 says without needing any method to have one.
    nothing = SelectionSpec.model_construct(origins=("all",), ultimate=0.0)
    entries = spec.entries if own else (nothing,)
    return worked(spec.model_copy(update={"methods": methods, "select": entries}), model), titles


def _projection(
    working: Working, placing: Placing | None, ultimates: Reals, method: str, basis: Measure | None
) -> MethodProjection:
    total, exposure = finite(ultimates.sum()), working.exposure
    return MethodProjection(
        method=method,
        basis=basis,
        ultimate=total,
        reserve=None if working.paid is None else finite((ultimates - working.paid).sum()),
        loss_ratio=finite(float(quotient(ultimates.sum(), exposure.sum(), np.nan))),
        percentile=placing.of(total) if placing and total is not None else None,
        ultimates=figures(ultimates),
        loss_ratios=figures(quotient(ultimates, exposure, np.nan)),
    )


def _development(triangle: Triangle, working: Working, basis: LossBasis) -> Development:
    links, ladder, pattern = Links.of(triangle.values), mack(triangle.values), working.patterns[basis]
    averages = diagnostics.averages(links, diagnostics.recent_counts(triangle))
    return Development(
        link_ratios=nested(links.ratios),
        averages={name: figures(values) for name, values in averages.items()},
        outliers=diagnostics.outliers(triangle, ladder),
        factors=figures(pattern.factors),
        tail=pattern.tail,
        residuals=nested(links.residuals()),
        chain_ladder=chain_ladder(triangle, ladder),
    )


def _alone(triangle: Triangle, measure: Measure) -> Triangle:
    """With this measure as its first."""
    return replace(triangle, paid=None) if measure == "incurred" else triangle
