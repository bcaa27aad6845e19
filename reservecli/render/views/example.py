"""What `example` lists."""

from collections.abc import Iterator

from reservecli.render.table import Block
from reservecli.render.views import Row
from reservecli.results.example import Examples


def blocks(listed: Examples) -> Iterator[Block]:
    width = max(len(example.name) for example in listed.examples)
    yield "\n".join(f"{example.name:{width}}  {example.title}" for example in listed.examples)


def rows(listed: Examples) -> Iterator[Row]:
    return (vars(example) for example in listed.examples)
