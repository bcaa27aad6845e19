"""Many fine bins of claims as a few cells, so that a draw need only count the claims in each."""

import numpy as np

from reservecli.maths.arrays import TINY, Integers, Reals

# No stretch is spent on jumps among this share of the claims at either end.
_NEGLIGIBLE = 1e-9


def condense(claims: Reals, traits: Reals, stretches: int) -> tuple[Reals, Reals]:
    """The claims and traits of two cells for each stretch of bins: Gauss's two-point rule along the traits.

    Every trait keeps its mean. The error of any smooth function of them falls as `stretches` to the fourth.
    """
    traits, claims = traits[claims > TINY], claims[claims > TINY]
    if len(claims) <= 2 * stretches:
        return claims, traits
    shares = claims / claims.sum()
    steps = np.linalg.norm(np.diff(traits, axis=0) / (np.sqrt(shares @ traits**2) + 1e-140), axis=1)
    steps = np.append(0, steps)
    stretch = _stretches(shares, steps, stretches)
    firsts = np.flatnonzero(np.diff(stretch, prepend=-1))
    masses = np.add.reduceat(claims, firsts)
    within = claims / masses[stretch]

    def mean(values: Reals) -> Reals:
        return np.add.reduceat((within * values.T).T, firsts)

    along = np.cumsum(steps)
    along = along - along[firsts][stretch]
    along -= mean(along)[stretch]
    spread = np.sqrt(mean(along**2))
    varied = spread > 1e-12
    scores = along * np.where(varied, 1 / (spread + TINY), 0)[stretch]
    skew = mean(scores**3)
    far = (np.abs(skew) + np.sqrt(skew**2 + 4)) / 2 * np.where(skew < 0, -1, 1)
    centres = mean(traits)
    slopes = mean((traits - centres[stretch]) * scores[:, None])
    # A trait that sets in within a stretch could be negative in one cell. A cut at 0 would raise its mean.
    at_zero = -centres / far[:, None], centres * far[:, None]
    slopes = np.clip(slopes, np.minimum(*at_zero), np.maximum(*at_zero))
    share_far = np.where(varied, 1 / (1 + far**2), 0)
    cells = np.concatenate([masses * share_far, masses * (1 - share_far)])
    found = np.concatenate([centres + slopes * far[:, None], centres - slopes / far[:, None]])
    return cells[cells > 0], np.maximum(found[cells > 0], 0)


def _stretches(shares: Reals, steps: Reals, count: int) -> Integers:
    """Half are placed for the least squared error, and half evenly along the traits, which finds jumps."""
    below = np.cumsum(shares)
    measures = (
        np.cbrt(shares * steps**2),
        steps * ((below - shares > _NEGLIGIBLE) & (below - shares < 1 - _NEGLIGIBLE)),
    )
    place = sum(np.cumsum(measure) / (measure.sum() + TINY) for measure in measures) / 2
    return np.unique(np.minimum(np.floor(place * count), count - 1), return_inverse=True)[1]
