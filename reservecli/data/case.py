"""What a listing says of its claims besides their payments: case reserves, status and names."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals

Days = NDArray[np.int32]  # since 1970-01-01
Indices = NDArray[np.int32]


@frozen(eq=False)
class CaseHistory:
    """The state of a claim at the end of each day on which the file has a row for it.

    Sorted by claim and then by date. Before its first event a claim has no case reserve.
    """

    claim: Indices
    on: Days
    outstanding: Reals | None  # the case reserve after the event
    is_open: Flags | None  # as the file's status says; if no claim's ever changes, it is today's

    def __getitem__(self, events: Flags) -> "CaseHistory":
        return CaseHistory(
            self.claim[events],
            self.on[events],
            None if self.outstanding is None else self.outstanding[events],
            None if self.is_open is None else self.is_open[events],
        )

    @property
    def is_first(self) -> Flags:
        """Each claim's first event."""
        return np.diff(self.claim, prepend=-1).astype(bool)

    @property
    def is_last(self) -> Flags:
        """Each claim's last event, which gives its state at the valuation."""
        return np.diff(self.claim, append=-1).astype(bool)

    @property
    def movements(self) -> Reals | None:
        """What each event added to its claim's case reserve."""
        if self.outstanding is None:
            return None
        return np.where(self.is_first, self.outstanding, np.diff(self.outstanding, prepend=0))


@frozen(eq=False)
class ClaimLabels:
    """The claims' ids. They are held as numbers or as one text, since a million strings are slow to make."""

    written: Integers | str  # a text has SEPARATOR between ids
    places: Integers | None = None  # of the claims that are kept, if not all are

    SEPARATOR = "\0"

    def keeping(self, claims: Flags) -> "ClaimLabels":
        return replace(self, places=np.flatnonzero(claims) if self.places is None else self.places[claims])

    def of(self, claims: Integers | Indices) -> list[str]:
        """The ids of some claims. That of a row without one is empty."""
        ids = self.written.split(self.SEPARATOR) if isinstance(self.written, str) else self.written
        return [str(ids[place]) for place in (claims if self.places is None else self.places[claims])]
