"""The rows that --where keeps, and those among them that it subtracts."""

import numpy as np

from reservecli.data.finding.layout import Layout
from reservecli.data.formats.grid import Body
from reservecli.data.options import ReadOptions
from reservecli.data.parsing.distinct import distinct, tidy
from reservecli.errors import InputError, quoted, suggestion
from reservecli.maths.arrays import Reals

_MOST_SUGGESTED = 30


def selected(body: Body, layout: Layout, options: ReadOptions) -> Reals | None:
    """By row: 1 to keep it, −1 to subtract it and 0 to leave it out. None without --where."""
    if not layout.where:
        return None
    signs = np.ones(len(body.lines))
    for column in dict.fromkeys(layout.where):
        cells = distinct(body.columns[column])
        labels = {text.casefold(): text for text in cells.texts}
        chosen: dict[str, float] = {}
        for at, (_, given) in zip(layout.where, options.where, strict=True):
            # A label may itself hold a comma, or begin with a minus.
            for value in [] if at != column else [given] if given.casefold() in labels else given.split(","):
                name = tidy(value).casefold()
                sign, name = (1, name) if name in labels or name[:1] != "-" else (-1, name[1:].strip())
                if name not in labels:
                    known = [text for text in labels.values() if text][:_MOST_SUGGESTED]
                    message = f"no row has {quoted(value)} in {quoted(layout.headers[column])}."
                    raise InputError(f"{message} {suggestion(name, known)}", ("--where",))
                chosen[name] = sign
        signs *= cells.spread(np.array([chosen.get(text.casefold(), 0.0) for text in cells.texts]))
    return signs
