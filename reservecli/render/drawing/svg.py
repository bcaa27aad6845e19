"""A drawing as SVG, for a page or a file of its own. Its text stays text, to be searched and copied."""

from html import escape

from reservecli.render.drawing.shapes import DASHES, Drawing, Lettering, Strokes

# Neither is allowed in XML.
_NOT_CHARACTERS = dict.fromkeys((0xFFFE, 0xFFFF), "\ufffd")


def element(drawing: Drawing, attributes: str = "", ground: str = "") -> str:
    shapes = (_strokes(each) if isinstance(each, Strokes) else _lettering(each) for each in drawing.shapes)
    return (
        f'<svg{attributes} role="img" viewBox="0 0 {drawing.width:g} {drawing.height:g}" fill="none" '
        f'stroke-linejoin="round"><title>{_text(drawing.description)}</title>\n{ground}{"".join(shapes)}</svg>'
    )


def file(drawing: Drawing) -> bytes:
    attributes = (
        f' xmlns="http://www.w3.org/2000/svg" width="{drawing.width:g}" height="{drawing.height:g}"'
        ' font-family="Segoe UI, Helvetica, Arial, sans-serif"'
    )
    whole = element(drawing, attributes, '<rect width="100%" height="100%" fill="white"/>\n')
    return f'<?xml version="1.0" encoding="utf-8"?>\n{whole}\n'.encode()


def _strokes(shape: Strokes) -> str:
    if not shape.runs:
        return ""
    close = "z" if shape.filled else "h.01" * shape.are_dots
    path = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in run) + close for run in shape.runs)
    look = (
        f'fill="{shape.colour}"'
        if shape.filled
        else f'stroke="{shape.colour}" stroke-width="{shape.width:g}"'
    )
    look += ' stroke-linecap="round"' * shape.are_dots
    look += f' stroke-dasharray="{DASHES[0]} {DASHES[1]}"' * shape.dashed
    look += f' opacity="{shape.opacity:g}"' * (shape.opacity < 1)
    return f'<path {look} d="{path}"/>\n'


def _lettering(shape: Lettering) -> str:
    x, y = f"{shape.x:.1f}", f"{shape.y:.1f}"
    look = f'font-size="{shape.size:g}" fill="{shape.colour}"'
    look += f' text-anchor="{shape.anchor}"' * (shape.anchor != "start")
    look += ' font-weight="600"' * shape.bold
    look += f' transform="rotate(-90 {x} {y})"' * shape.upright
    look += ' stroke="white" stroke-width="3" paint-order="stroke"' * shape.halo
    return f'<text x="{x}" y="{y}" {look}>{_text(shape.text)}</text>\n'


def _text(text: str) -> str:
    return escape(text, quote=False).translate(_NOT_CHARACTERS)
