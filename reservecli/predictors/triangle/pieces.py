"""The future, cut at every diagonal and at every edge asked for."""

from dataclasses import replace

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.predictors.triangle.case import CasePattern
from reservecli.predictors.triangle.model import TriangleModel


@frozen(eq=False)
class CasePieces:
    """The weighted case reserves, as [origin, piece]. A cell's surprise comes with its last piece."""

    reserves: Reals  # their mean at each edge, so with one more column
    settled: Reals  # the share of those at the start that is paid in the piece
    kept: Reals  # and that is left at its end
    drawdown: Reals  # how far a unit of surprise in the payments lowers them
    noise: Reals
    errors: Reals  # of estimation, as amounts

    def until(self, end: int) -> "CasePieces":
        tables = {name: table[:, :end] for name, table in vars(self).items()}
        return CasePieces(**tables | {"reserves": self.reserves[:, : end + 1]})


@frozen(eq=False)
class Pieces:
    """Tables are [origin, piece]. The first piece starts at the valuation."""

    flows: Reals
    gross: Reals  # with what is both paid and recovered
    cells: Reals  # that of the whole cell that the piece lies in
    dispersions: Reals
    errors: Reals  # of estimation, relative to the gross flows
    steps: Integers  # of the pattern
    times: Reals  # the middle of each piece
    diagonal: Integers
    interval: Integers  # between which of the edges asked for, or −1 before the first
    case: CasePieces | None

    def within(self, interval: int) -> "Pieces":
        """Those that bear on an interval's payments: through the case reserves, earlier ones do too."""
        first, end = np.searchsorted(self.interval, [interval, interval + 1])
        columns = slice(0 if self.case else first, end)
        tables = {name: table[..., columns] for name, table in vars(self).items() if name != "case"}
        return Pieces(**tables, case=self.case and self.case.until(end))

    def scaled(self, shares: Reals) -> "Pieces":
        """The same, for a share of each cell, as [origin, diagonal]."""
        share, case = shares[:, self.diagonal], self.case
        if case:
            reserves = case.reserves * np.hstack([share, share[:, -1:]])
            case = replace(case, reserves=reserves, noise=case.noise * share, errors=case.errors * share)
        return replace(
            self, flows=self.flows * share, gross=self.gross * share, cells=self.cells * share, case=case
        )


def pieces_of(model: TriangleModel, edges: Reals) -> Pieces:
    paid, diagonals = model.paid, model.diagonals
    cuts = np.union1d(edges, diagonals[diagonals < edges[-1]])
    times = np.where(np.isinf(cuts[1:]), cuts[:-1] + model.tail_mean, (cuts[:-1] + cuts[1:]) / 2)
    diagonal = np.searchsorted(diagonals, cuts[:-1], side="right") - 1
    steps = np.searchsorted(paid.pattern.ages[1:], paid.age[:, None] + times)
    lumps = paid.lumps(paid.age[:, None] + diagonals[diagonal] + model.step)

    def both_ways(ends: Reals) -> Reals:
        return (paid.level * paid.occurred)[:, None] * np.diff(paid.both_ways(paid.age[:, None] + ends))

    whole = np.append(diagonals, np.inf)
    flows = model.cells if np.array_equal(cuts, whole) else model.cash_flows(cuts)
    return Pieces(
        flows=flows,
        gross=flows + both_ways(cuts),
        cells=(model.cells + both_ways(whole))[:, diagonal],
        dispersions=paid.dispersion * lumps,
        errors=model.error_scale[:, None] * model.errors[steps],
        steps=steps,
        times=times,
        diagonal=diagonal,
        interval=np.searchsorted(edges, cuts[:-1], side="right") - 1,
        case=_case_pieces(model, paid.case, cuts, diagonal, steps, lumps) if paid.case else None,
    )


def _case_pieces(
    model: TriangleModel, case: CasePattern, cuts: Reals, diagonal: Integers, steps: Integers, lumps: Reals
) -> CasePieces:
    paid, last = model.paid, model.paid.pattern.ages[-1]
    ages = paid.age[:, None] + cuts
    logs, in_tail = case.log_unsettled(ages), case.log_unsettled(np.maximum(ages, last))
    kept = np.exp(np.diff(logs))
    tail = np.exp(in_tail[:, :-1] - logs[:, :-1]) - np.exp(in_tail[:, 1:] - logs[:, :-1])
    reserves = paid.weighted_case_reserves(cuts)

    first = np.searchsorted(diagonal, diagonal)
    weight = np.interp(
        paid.age[:, None] + model.diagonals[diagonal] + model.step, paid.pattern.ages, case.weights
    )
    # In the tail they only run off, and the payments' own noise and error are all that is counted.
    within = steps < case.errors.size
    closes = within & np.isin(cuts[1:], model.diagonals)
    old = reserves[:, first] * np.exp(logs[:, 1:] - logs[:, first])
    errors = model.error_scale[:, None] * np.append(case.errors, 0)[steps]
    return CasePieces(
        reserves=reserves,
        settled=1 - kept - (1 - model.tail_cover) * tail,
        kept=kept,
        drawdown=case.drawdown * weight * within,
        noise=closes * case.noise(weight, old, reserves[:, 1:] - old, model.step, lumps),
        errors=closes * errors * reserves[:, 1:],
    )
