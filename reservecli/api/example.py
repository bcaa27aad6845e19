from pathlib import Path

from reservecli.errors import InputError, quoted, suggestion

_PACKAGE = Path(__file__).parent.parent


def examples() -> dict[str, Path]:
    """A wheel holds `configs/` within the package, and a checkout holds it beside it."""
    folder = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"), key=lambda path: path.stem)}


def example(name: str) -> str:
    """The text of one of the commented specs that `reserve example` lists."""
    found = examples()
    if (key := name.casefold().removesuffix(".yaml").replace("_", "-")) not in found:
        raise InputError(f"there is no example {quoted(name)}. {suggestion(key, found)}")
    return found[key].read_text(encoding="utf-8")
