"""A fit's inflation, as the spec states it."""

from reservecli.data.origins import Origins
from reservecli.fitting.contract import SpecMapping

# The standard deviation of the mean yearly rate over the life of a reserve, given the rate so far.
INFLATION_DOUBT = 0.025
# Within what a spec takes, with room for its error.
_LOWEST, _HIGHEST = -0.4, 0.9

COMMENT = (
    "The amounts take the `past` yearly rate to go on. Set `future` to replace it from the day `since`, "
    "and leave `past` as it is."
)


def inflation_keys(rate: float, origins: Origins) -> SpecMapping:
    rate = round(min(max(rate, _LOWEST), _HIGHEST), 3) + 0.0
    since = {"since": origins.valuation.isoformat()} if origins.valuation else {}
    return {"past": rate, "future": rate} | since
