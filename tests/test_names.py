"""A name means one thing in the whole package."""

import re
from collections import Counter
from pathlib import Path

import reservecli

# A class or a type alias at the top of a module. Type variables stand for anything, and may recur.
DEFINITION = re.compile(r"^class (\w+)|^([A-Z][a-z]\w*) = (?!TypeVar)", re.MULTILINE)


def test_no_type_is_defined_twice():
    sources = (path.read_text(encoding="utf-8") for path in Path(reservecli.__file__).parent.rglob("*.py"))
    names = Counter("".join(found) for source in sources for found in DEFINITION.findall(source))
    assert names["InputError"] == 1
    assert [name for name, count in names.items() if count > 1] == []
