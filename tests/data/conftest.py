import pytest

from reservecli.data.options import read_options
from reservecli.data.reader import read
from reservecli.errors import InputError


class Reader:
    """Reads text or bytes as a file."""

    def __init__(self, path):
        self.path = path

    def __call__(self, content, **options):
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(self.path, read_options(**options))

    def data(self, content, **options):
        (segment,) = self(content, **options).segments
        return segment.data

    def said(self, content, **options):
        return " ".join(self(content, **options).messages)

    def refusal(self, content, **options):
        with pytest.raises(InputError) as caught:
            self(content, **options)
        return str(caught.value).replace(str(self.path), "FILE")


@pytest.fixture
def reader(tmp_path):
    return Reader(tmp_path / "data")
