"""The result of the actuary's selections. None stands for what does not apply or is not known."""

from collections.abc import Mapping

from reservecli.frozen import frozen
from reservecli.results.prediction import IncurredOutlook, IncurredPrediction, OriginOutlook, Prediction


@frozen
class Judgement:
    """One choice, at a dotted `key` of the spec. `effect` is the reserve with it, less that without it."""

    key: str
    choice: str
    instead_of: str
    reason: str | None
    effect: float | None


@frozen
class MethodResult:
    """`reserve` is the ultimate less paid, and `ultimates` are by origin."""

    ultimate: float | None
    reserve: float | None
    ultimates: tuple[float | None, ...]
    percentile: float | None


@frozen
class PatternResult:
    factors: tuple[float, ...]
    tail: float


@frozen(kw_only=True)
class SelectedOrigin(OriginOutlook):
    percentile: float | None = None
    _selection: str = ""


@frozen(kw_only=True)
class SelectedPrediction(Prediction):
    """The spread is our own model's, centred on the selection, and None where that model was not fitted.

    `percentile` is that model's chance of a lower ultimate, and half its chance of the same one.
    `model_ultimate` is its mean.
    """

    kind = "selected"

    origins: tuple[SelectedOrigin, ...] = ()
    percentile: float | None = None
    model_ultimate: float | None = None
    methods: Mapping[str, MethodResult]
    patterns: Mapping[str, PatternResult]


@frozen(kw_only=True)
class IncurredSelectedOrigin(IncurredOutlook, SelectedOrigin):
    pass


@frozen(kw_only=True)
class IncurredSelectedPrediction(IncurredPrediction, SelectedPrediction):
    origins: tuple[SelectedOrigin, ...] = ()
