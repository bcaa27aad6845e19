"""Explanations that a view and a report both give."""

SPLIT = (
    "RBNS is to be paid on claims already known. IBNR is to be paid on claims that have occurred and are "
    "not yet known: it leaves out the development of known claims."
)
