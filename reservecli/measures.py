"""What a triangle can hold, and the words for each."""

from typing import Literal

from reservecli.frozen import frozen

Measure = Literal["paid", "incurred", "payment_count", "reported_count"]


@frozen
class Nouns:
    """A table's `title`, then "a triangle of `contents`", "too few `entries`" and "what was `since`"."""

    title: str
    contents: str
    entries: str
    since: str


# In the order of preference: the first that a triangle has is the one to reserve.
MEASURES: dict[Measure, Nouns] = {
    "paid": Nouns("Paid", "amounts paid", "payments", "paid"),
    "incurred": Nouns("Incurred", "amounts incurred", "incurred amounts", "incurred"),
    "payment_count": Nouns("Number of payments", "payments", "payments", "payments made"),
    "reported_count": Nouns("Claims reported", "claims reported", "reported claims", "claims reported"),
}
