"""Explanations that a view and a report both give."""

SPLIT = (
    "RBNS is to be paid on claims already known. IBNR is to be paid on claims that have occurred and are "
    "not yet known: it leaves out the development of known claims."
)


def place_in_words(percentile: float) -> str:
    """As in "at the 31st percentile"."""
    rank = round(100 * percentile)
    if not 0 < rank < 100:
        return "above the 99th percentile" if rank else "below the 1st percentile"
    suffix = "th" if rank // 10 == 1 else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"at the {rank}{suffix} percentile"
