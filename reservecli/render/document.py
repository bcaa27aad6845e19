"""What a report holds: a `Page` for `page.html`, and a `Spreadsheet` for `workbook.xlsx`."""

from collections.abc import Sequence
from datetime import date

from reservecli.frozen import frozen
from reservecli.render.chart import Chart, Plate
from reservecli.render.table import Table


@frozen
class Subheading:
    text: str


@frozen
class Aside:
    """Points that the reader must not miss, in a box."""

    title: str
    points: Sequence[str]


@frozen
class Headline:
    """The main figures, each under its name. The last is the one that matters most."""

    figures: Sequence[tuple[str, str]]


@frozen
class Definitions:
    """Terms and what they stand for. `codes` has a line of fixed-width text for each, if any."""

    entries: Sequence[tuple[str, str]]
    codes: Sequence[str] = ()


@frozen
class Tiles:
    """Many small figures, each under its name, flowing across the page."""

    figures: Sequence[tuple[str, str]]


@frozen
class SmallPrint:
    text: str


@frozen
class Verbatim:
    text: str


@frozen
class Signatures:
    """Lines to sign on, in print alone."""

    roles: Sequence[str] = ("Prepared by", "Reviewed by", "Date")


# A text is a paragraph. A table's title is its subheading, unless that is also the section's title.
PagePart = (
    str
    | Table
    | Chart
    | Plate
    | Subheading
    | Aside
    | Headline
    | Definitions
    | Tiles
    | SmallPrint
    | Verbatim
    | Signatures
)


@frozen
class Section:
    """Sections with a title are numbered. In print, a `whole` one is kept on one page if it can be.

    One that names a `chapter` begins it, on a new page, and the numbers start again.
    """

    title: str
    parts: Sequence[PagePart]
    whole: bool = False
    new_page: bool = False
    chapter: str = ""


@frozen
class Page:
    """`footer` stands on each printed page. `decimals` serve all amounts that have none of their own."""

    title: str
    subject: str
    note: str
    sections: Sequence[Section]
    footer: str = ""
    decimals: int | None = None


@frozen
class Sheet:
    """Tables, one below the other. Without a `title` of its own it has its first table's."""

    name: str
    tables: Sequence[Table]
    title: str = ""


@frozen
class Spreadsheet:
    """`title` stands on each sheet. Without one the sheets are bare, with their headings in the first row.

    The file bears `day` and not today's date, so that the same figures give the same bytes.
    """

    title: str
    sheets: Sequence[Sheet]
    day: date | None = None
    footer: str = ""
    decimals: int | None = None
