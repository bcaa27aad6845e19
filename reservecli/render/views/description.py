"""What `check` prints."""

from collections.abc import Iterator

from reservecli.render.table import Block, printable
from reservecli.render.views import Row
from reservecli.results.description import Description


def blocks(description: Description) -> Iterator[Block]:
    title = printable(f"{description.name or description._source}: a valid {description.model} model.")
    yield "\n".join([title, *(f"  {printable(sentence)}" for sentence in description.sentences)])


def rows(description: Description) -> Iterator[Row]:
    yield {
        "name": description.name,
        "model": description.model,
        "description": " ".join(description.sentences),
    }
