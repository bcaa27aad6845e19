"""The triangle model's fit for yearly triangles, in PyTorch, so that tuning.py has gradients.

It follows reservecli/fitting/triangle/, whose docstrings give the formulas. Books are padded to a few sizes,
with the youngest origin last. It only proposes constants: every published score comes from the product.
"""

from collections.abc import Callable, Sequence
from functools import cache
from types import SimpleNamespace

import numpy as np
import torch
from holdouts import Holdout
from torch import Tensor, exp

from reservecli.fitting.triangle.regression import ROUNDS

torch.set_default_dtype(torch.float64)
torch.set_num_threads(1)
SIZES = (7, 10, 14, 19)
# Gradients pass through only the last rounds, by when the fit has all but settled.
TRACED_ROUNDS = 3
LEVEL, SLOWNESS, PATTERN, RECOVERY, CALENDAR, SETTLEMENT, PROMPTNESS, REVISION, PACE, ADEQUACY = range(10)


def forecasts(books: Sequence[Holdout], constants: dict[str, Tensor]) -> Tensor:
    """The mean, the standard deviation and the gross size of each book's outcome."""
    named = SimpleNamespace(**{name.replace(".", "_"): value for name, value in constants.items()})
    sizes = [next(size for size in SIZES if size >= each.years) for each in books]
    found = {}
    for size in set(sizes):
        places = [place for place, own in enumerate(sizes) if own == size]
        padded = [_padded(books[place], size) for place in places]
        data = SimpleNamespace(**{key: torch.tensor(np.array([p[key] for p in padded])) for key in padded[0]})
        found |= zip(places, Twin(data, named, books[0].incurred is not None).forecast(), strict=True)
    return torch.stack([found[place] for place in range(len(books))], 1)


def johnson(mean: Tensor, std: Tensor, size: Tensor) -> tuple[Callable[[Tensor], Tensor], ...]:
    """The quantile function and the log density of predictors/triangle/law.py, free in sign."""
    sigma, ratio = (0.55**2 + torch.log1p((std / size) ** 2)).sqrt(), 0.45
    w = exp(sigma**2)
    scale = std / ((w - 1) * (w * (1 + ratio**2) + 2 * ratio)).sqrt()
    shift = mean - scale * (1 - ratio) * w.sqrt()

    def quantiles(levels: Tensor) -> Tensor:
        z = sigma[:, None] * torch.special.ndtri(levels)
        return shift[:, None] + scale[:, None] * (exp(z) - ratio * exp(-z))

    def log_density(values: Tensor) -> Tensor:
        y = (values - shift) / scale
        z = (torch.asinh(y / 2 / ratio**0.5) + np.log(ratio) / 2) / sigma
        return -(z**2) / 2 - torch.log(scale * sigma * (y**2 + 4 * ratio).sqrt())

    return quantiles, log_density


@cache
def _padded(book: Holdout, size: int) -> dict[str, np.ndarray]:
    triangle, years, pad = book.triangle, book.years, size - book.years
    paid = triangle.values
    case = 0 * paid if triangle.incurred is None else triangle.incurred - paid
    unit = np.nanmax(np.maximum(abs(paid), abs(paid + case)), axis=1).mean()
    tables = {
        "paid": np.diff(paid, prepend=0),
        "closing": case,
        "opening": np.c_[np.zeros(years), case[:, :-1]],
    }
    known = ~np.isnan(sum(tables.values()))
    ahead = np.add.outer(np.arange(years), np.arange(years)) - years + 1
    tables = {key: np.where(known, table / unit, 0) for key, table in tables.items()}
    tables |= {"known": known * 1.0, "future": (ahead > 0) * (ahead <= book.horizon) * 1.0}
    logs = np.zeros(years) if triangle.exposure is None else np.log(triangle.exposure)
    rows = {
        "active": np.ones(years),
        "exposure": logs - logs.mean(),
        "latest": np.fliplr(case).diagonal() / unit,
    }
    return (
        {key: np.pad(table, ((pad, 0), (0, pad))) for key, table in tables.items()}
        | {key: np.pad(row, (pad, 0)) for key, row in rows.items()}
        | {"unit": unit, "years": float(years), "measured": float(triangle.exposure is not None)}
    )


def _square(loadings: Tensor) -> Tensor:
    return loadings[..., :, None] * loadings[..., None, :]


def _walk(ago: Tensor) -> Tensor:
    return torch.minimum(ago[:, None], ago)


class Twin:
    """A batch of books of one size. Effects are [book, effect, place], and cells are [book, cell]."""

    def __init__(self, data: SimpleNamespace, constants: SimpleNamespace, with_case: bool) -> None:
        self.data, self.c, self.with_case = data, constants, with_case
        self.books, self.size = data.active.shape
        self.count, self.ages = 10 if with_case else 5, torch.arange(self.size).double()
        self.span, self.delay = self.ages.clamp(0.5, 1), self.ages.clamp(min=1 / 3)
        self.mean, self.fixed, components = self._prior()
        effect, covariances, spreads, starts = zip(*components, strict=True)
        self.effect, self.components = torch.tensor(effect), self._stacked(covariances)
        noises = 5 if with_case else 2
        self.spreads = torch.stack([*spreads, *[constants.noise_hyperprior] * noises])
        self.logs = torch.tensor([*starts, *[0.0] * noises]).repeat(self.books, 1)
        self.drawdown = torch.zeros(self.books, 1) + (constants.case_drawdown if with_case else 0)
        exposure = exp(data.exposure)[:, :, None] * data.known
        usual = exposure * data.paid.abs().sum(1, True) / (exposure.sum(1, True) + 1e-30)
        empty = exp(-data.paid.abs() / (0.02 * usual + 1e-30)) / (1 + self.ages) ** constants.lump_growth
        least = 0.5 * (empty * usual**2).sum((1, 2)) / usual.sum((1, 2)) / constants.dispersion
        self.least = torch.where(
            torch.arange(len(self.spreads)) == len(effect), (least[:, None] + 1e-30).log(), -14
        )
        self.logs = torch.maximum(self.logs, self.least.detach())
        moved = (data.paid + data.closing - data.opening).abs().sum(1)
        rates = moved / (exposure.sum(1) + 1e-9)
        self.effects = self.mean.detach().clone()
        self.effects[:, PATTERN] = torch.log(rates + rates.sum(1, True) / 300) - 0.7 * with_case * (
            self.ages > 0
        )

    def _stacked(self, blocks: Sequence[Tensor | float]) -> Tensor:
        return torch.stack([torch.zeros(self.books, self.size, self.size) + block for block in blocks], 1)

    def _prior(self) -> tuple[Tensor, Tensor, list[tuple[int, Tensor, Tensor, float]]]:
        c, data, ages, eye = self.c, self.data, self.ages, torch.eye(self.size)
        log_delay, ago, measured = torch.log(self.delay + 1 / 9), ages.flip(0), data.measured[:, None, None]
        apart = 3**0.5 * (log_delay[:, None] - log_delay).abs() / c.smooth_over
        smooth, share = (1 + apart) * exp(-apart), data.active / data.active.sum(1, True)
        walk = (eye - share[:, None]) @ _walk(ago) @ (eye - share[:, None]).mT
        cycle, trend = exp(-(ages[:, None] - ages).abs() / 4), _square(ages - (share * ages).sum(1, True))
        means = [data.exposure, 0, torch.log(self.span) + c.shape * log_delay - c.decay * self.delay, 0, 0]
        pattern = 25 + _square(c.shape_spread * log_delay) + c.roughness**2 * eye
        fixed = [_square(c.elasticity * data.exposure), 0, pattern, 0, 0]
        components = [
            (LEVEL, c.mixing**2 * eye, c.level_hyperprior, 0),
            (
                LEVEL,
                torch.where(measured > 0, c.cycle**2 * cycle, c.volume_drift**2 * walk),
                c.level_hyperprior,
                0,
            ),
            (LEVEL, torch.where(measured > 0, c.trend, c.volume_trend) ** 2 * trend, c.level_hyperprior, 0),
            (PATTERN, _square(c.decay_spread * self.delay), torch.tensor(0.7), 3),
            (PATTERN, c.departures**2 * smooth, c.pattern_hyperprior, 2),
            (SLOWNESS, c.speed_drift**2 * walk + c.own_speed**2 * eye, c.time_hyperprior, 0),
            (CALENDAR, c.calendar_drift**2 * _walk(ago + 0.5), c.time_hyperprior, 0),
            (CALENDAR, c.calendar_shock**2 * eye, c.time_hyperprior, 0),
            (RECOVERY, smooth + 0.1 * eye, c.recovery_hyperprior, 2),
        ]
        if self.with_case:
            early = 1 / (1 + self.delay)
            means += [c.case_settlement + c.case_early_settlement * early]
            means += [c.case_promptness + c.case_early_promptness * early]
            means += [c.case_revision + c.case_early_revision * early, 0, 0]
            fixed += [c.case_settlement_spread**2, c.case_promptness_spread**2, 0, 0]
            fixed += [0]
            adequacy = c.case_adequacy_drift**2 * _walk(ago) + c.case_adequacy_shock**2 * eye * (ago > 0)
            components += [
                (SETTLEMENT, c.case_settlement_departures**2 * (smooth + 0.05 * eye), c.case_hyperprior, 0),
                (PROMPTNESS, c.case_promptness_departures**2 * smooth, c.case_hyperprior, 0),
                (
                    REVISION,
                    c.case_revision_spread**2 + c.case_revision_departures**2 * smooth,
                    c.case_hyperprior,
                    0,
                ),
                (PACE, c.case_pace_drift**2 * _walk(ago + 0.5), c.time_hyperprior, 0),
                (PACE, c.case_pace_shock**2 * eye, c.time_hyperprior, 0),
                (ADEQUACY, adequacy, c.time_hyperprior, 0),
                (ADEQUACY, _square(0.04 * (ago > 0)), torch.tensor(3.0), 2),
            ]
        mean = torch.stack([torch.zeros(self.books, self.size) + each for each in means], 1)
        return mean, self._stacked(fixed) + 1e-7 * eye, components

    def _index(self, origin: Tensor, age: Tensor) -> Tensor:
        """As [effect, cell]."""
        now = (origin + age).clamp(max=self.size - 1)
        along = [origin, origin, age, age, now, age, age, age, now, now][: self.count]
        rows = [each + self.size * effect for effect, each in enumerate(along)]
        return torch.stack(rows + [(now - 1).clamp(min=0) + self.size * ADEQUACY] * self.with_case)

    def _cells(self, index: Tensor, age: Tensor, opening: Tensor, future: bool) -> SimpleNamespace:
        """The means and the slopes of the cells, and their noise as [book, part, cell]."""
        c, scale = self.c, exp(self.logs)[:, :, None]
        felt = torch.tensor([not (future and (row == CALENDAR or row >= PACE)) for row in range(len(index))])
        own = (self.effects.flatten(1)[:, index] * felt[:, None]).unbind(1)
        pattern = self.effects[:, PATTERN]
        shares = exp((pattern - pattern.amax(1, True)).clamp(min=-20)) * (self.data.active.flip(1) + 1e-9)
        lag = (1 + torch.log((shares.cumsum(1) - shares / 2) / shares.sum(1, True)))[:, age]
        new = exp(own[LEVEL] + own[PATTERN] + own[SLOWNESS] * lag + own[CALENDAR])
        envelope = exp(own[LEVEL]) * (c.recoveries * self.span * exp(-c.recovery_decay * self.delay))[age]
        recovery, lumps = envelope * own[RECOVERY], (1 + self.ages[age]) ** c.lump_growth
        both_ways, found = (recovery**2 + (c.churn * envelope) ** 2 * scale[:, 8]).sqrt(), SimpleNamespace()
        prompt, settled, of_case = new, 0 * new, []
        slopes = [prompt + recovery, prompt * lag, prompt, envelope, prompt]
        if self.with_case:
            speed, adequacy = own[SETTLEMENT] + own[PACE], exp(own[ADEQUACY])
            hazard, q = exp(speed.clamp(max=3)), torch.sigmoid(speed + own[PROMPTNESS])
            cost = exp(own[REVISION] + c.case_inflation * own[CALENDAR] - own[-1])
            found.settling, found.keeping = -torch.expm1(-hazard) * cost, adequacy * exp(-hazard) * cost
            prompt, settled, kept = q * new, found.settling * opening, found.keeping * opening
            found.reserved = late = adequacy * (1 - q) * new
            sooner, none, inflation = prompt * (1 - q), 0 * new, c.case_inflation
            faster, lower = hazard * kept / adequacy + sooner, -adequacy
            slopes = [prompt + recovery, prompt * lag, prompt, envelope, prompt + inflation * settled]
            slopes += [faster, sooner, settled, faster, none, -settled]
            closing = [late, late * lag, late, none, late + inflation * kept]
            closing += [lower * faster, lower * sooner, kept, lower * faster, kept + late, -kept]
            found.closing, found.held = kept + late, kept.abs() + late
            found.case_slopes = torch.stack(closing, 1) * felt[:, None]
            of_case = [
                c.case_dispersion * late * lumps,
                c.case_revision_dispersion * cost * opening.abs() * lumps,
            ]
            of_case += [(c.case_cv * found.held) ** 2]
        found.paid, found.gross = settled + prompt + recovery, settled.abs() + prompt + both_ways
        found.slopes = torch.stack(slopes, 1) * felt[:, None]
        noises = [c.dispersion * found.gross * lumps, (c.cell_cv * found.gross) ** 2, *of_case]
        found.noises = torch.stack(noises, 1) * scale[:, len(self.effect) :]
        return found

    def _round(self) -> Tensor:
        """One step for the effects and the variances. It gives the posterior's covariance."""
        c, size, count, every = self.c, self.size, self.count, torch.arange(self.count)
        origin, age = torch.nonzero(self.ages[:, None] + self.ages < size).T
        paid, closing, opening, known = (
            getattr(self.data, key)[:, origin, age] for key in ("paid", "closing", "opening", "known")
        )
        index, cells = self._index(origin, age), len(age)
        at = self._cells(index, age, opening, future=False)
        slopes, residuals, sizes, noises = at.slopes, paid - at.paid, at.gross, at.noises
        variances = noises[:, :2].sum(1) + 1e-8
        if self.with_case:
            drawn, index, known = self.drawdown, index.repeat(1, 2), known.repeat(1, 2)
            slopes = torch.cat([slopes, at.case_slopes + drawn[:, :, None] * slopes], 2)
            residuals = torch.cat([residuals, closing - at.closing + drawn * residuals], 1)
            sizes = torch.cat([sizes, at.held + drawn.abs() * sizes], 1)
            variances = torch.cat([variances, noises[:, 2:].sum(1) + 1e-3 * variances + 1e-8], 1)
            of_paid = (torch.arange(5) < 2)[:, None]
            noises = torch.cat([noises * of_paid, noises * ~of_paid], 2)
        proportional = noises[:, 1::3].sum(1)

        def damping(left: Tensor, beyond: Tensor) -> Tensor:
            return (1 + left**2 / variances / beyond).sqrt()

        design = torch.zeros(self.books, len(known[0]), count * size)
        design = design.scatter_add(2, index.T.expand(self.books, -1, -1), slopes.mT)
        weights = known / variances / damping(residuals, c.outlier)
        curvatures = weights * (1 + (residuals / sizes).clamp(min=0) * proportional / variances)
        multipliers = exp(self.logs[:, : len(self.effect)])
        inverse = torch.linalg.inv(
            self.fixed.index_add(1, self.effect, self.components * multipliers[..., None, None])
        )
        whole = torch.einsum("beij,ef->beifj", inverse, torch.eye(count)).reshape(
            self.books, count * size, -1
        )
        covariance = torch.linalg.inv(whole + design.mT @ (design * curvatures[..., None]))
        away = (self.effects - self.mean)[..., None]
        step = covariance @ (design.mT @ (weights * residuals)[..., None] - (inverse @ away).flatten(1, 2))
        dual = (inverse @ (away + step.view_as(away)))[:, self.effect]
        longest = torch.where(every == RECOVERY, np.inf, 1.5)[:, None]
        self.effects = self.effects + step.view_as(self.effects).clamp(-longest, longest)

        blocks = covariance.reshape(self.books, count, size, count, size)[:, every, :, every].transpose(0, 1)
        precisions = (inverse - inverse @ blocks @ inverse)[:, self.effect]
        left, leverage = (
            residuals - (design @ step)[..., 0],
            curvatures * (design @ covariance * design).sum(2),
        )
        shares = noises * (known / variances)[:, None]
        found = (shares * (left**2 / variances / damping(left, c.most_square))[:, None]).sum(2)
        found = torch.cat([(self.components @ dual * dual).sum((2, 3)) * multipliers, found], 1)
        due = torch.cat(
            [
                (precisions * self.components).sum((2, 3)) * multipliers,
                (shares * (1 - leverage)[:, None]).sum(2),
            ],
            1,
        )
        if self.with_case:
            weighted, precision = weights[:, cells:] * left[:, :cells], c.case_drawdown_spread**-2
            shown = precision * c.case_drawdown - (
                weighted * (left[:, cells:] - drawn * left[:, :cells])
            ).sum(1, True)
            self.drawdown = (shown / (precision + (weighted * left[:, :cells]).sum(1, True))).clamp(-1, 1)
        precision = self.spreads**-2 / (1 + (self.logs.clamp(min=0) / 4) ** 2)
        change = ((found - due) / 2 - precision * self.logs) / ((found + due).abs() / 4 + precision)
        self.logs = torch.maximum((self.logs + change.clamp(-2, 2)).clamp(-14, 12), self.least)
        return covariance

    def forecast(self) -> Tensor:
        """As [book, figure]: see `forecasts`."""
        traced = torch.is_grad_enabled()
        for left in range(ROUNDS, 0, -1):
            with torch.set_grad_enabled(traced and left <= TRACED_ROUNDS):
                covariance = self._round()
        c, size, future, scale = self.c, self.size, self.data.future.flatten(1), exp(self.logs)
        origin, age = torch.arange(size).repeat_interleave(size), torch.arange(size).repeat(size)
        index, worth = self._index(origin, age), 0 * future
        at = self._cells(index, age, 0 * future, future=True)
        slopes, shock = at.slopes * future[:, None], c.calendar_shock**2 * scale[:, 7] + c.unseen_shock**2
        if self.with_case:
            opening, values = [self.data.latest], [0 * self.data.latest]
            for now, back in (
                (slice(j, None, size), slice(size - 1 - j, None, size)) for j in range(size - 1)
            ):
                carried = at.keeping[:, now] * opening[-1] + at.reserved[:, now]
                opening.append(torch.where((origin + age)[now] >= size, carried, opening[-1]))
                values.append(future[:, back] * at.settling[:, back] + at.keeping[:, back] * values[-1])
            at = self._cells(index, age, torch.stack(opening, 2).flatten(1), future=True)
            worth = torch.stack(values[::-1], 2).flatten(1) * future
            slopes = at.slopes * future[:, None] + at.case_slopes * worth[:, None]
            shock = shock + c.case_future_pace**2 * (
                c.case_pace_drift**2 * scale[:, 12] + c.case_pace_shock**2 * scale[:, 13]
            )
        gradient = torch.zeros(self.books, self.count * size).index_add(1, index.flatten(), slopes.flatten(1))
        flows, net = at.paid * future, future - self.drawdown * worth

        def by_diagonal(cells: Tensor) -> Tensor:
            return torch.zeros(self.books, size).index_add(1, (origin + age - size).clamp(min=0), cells)

        drift = (c.future_drift * c.calendar_drift) ** 2 * scale[:, 6] + c.unseen_drift**2
        variance = ((covariance @ gradient[..., None])[..., 0] * gradient).sum(1)
        variance = variance + (at.noises[:, :2].sum(1) * net**2 + at.noises[:, 2:].sum(1) * worth**2).sum(1)
        variance = variance + drift * (by_diagonal(flows).flip(1).cumsum(1).flip(1) ** 2 * self.span).sum(1)
        variance = variance + shock * (by_diagonal(at.gross * net) ** 2).sum(1)
        std = variance.sqrt() * c.widening * (10 / self.data.years.clamp(5, 12)) ** c.short_history
        return torch.stack([flows.sum(1), std, (at.gross * future).sum(1)], 1) * self.data.unit[:, None]
