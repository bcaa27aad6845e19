"""The colours of every chart, page and workbook, and the shading of a heat map."""

BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#1f5f9e", "#d9782d", "#3a8f5c", "#b5372f", "#8a6bb1", "#5b6472"
NAVY, PALE_BLUE, TINT, INK, RULE, GRID, WHITE = (
    "#17365d",
    "#9dbfe0",
    "#eef2f7",
    "#1c2430",
    "#9ca3af",
    "#e6e9ee",
    "#ffffff",
)
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, GREY, "#45b0bf", "#b39b1f")

# Blue and orange stay apart for the colour-blind, and black figures can be read on both.
_LOW, _HIGH = "#74a9d8", "#f0934f"
# Steps on each side of white. A workbook needs a format for each.
_SHADES = 6


def shade(heat: float) -> str:
    """Blue at -1, white at 0, and orange at 1."""
    return _between(WHITE, _HIGH if heat > 0 else _LOW, round(min(abs(heat), 1) * _SHADES) / _SHADES)


def blend(share: float) -> str:
    """From pale blue at 0 to navy at 1, for things in order."""
    return _between(PALE_BLUE, NAVY, share)


def _between(start: str, end: str, share: float) -> str:
    pairs = zip(bytes.fromhex(start[1:]), bytes.fromhex(end[1:]), strict=True)
    return "#" + bytes(round(first + share * (second - first)) for first, second in pairs).hex()
