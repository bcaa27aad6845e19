import json

import pytest

from reservecli.errors import InputError
from reservecli.spec import loading, reading


def trees(text):
    return [(each.line, getattr(each, "tree", "bad")) for each in loading.read_text(text)]


def test_scalars_stay_text():
    assert reading.parse("[1e6, no, 010, 2020.10, 1:30, '~', ~]") == [
        "1e6",
        "no",
        "010",
        "2020.10",
        "1:30",
        "~",
        None,
    ]


def test_a_broken_document_hides_no_other_and_lines_count_through_the_stream():
    text = "%YAML 1.2\n---\na: 1\n---\n# nothing\n---\na: [\n...\n\na: 3\n"
    assert trees(text) == [(3, {"a": "1"}), (7, "bad"), (10, {"a": "3"})]


@pytest.mark.parametrize("indent", [None, 2, "\t", 0])
def test_json_holds_many_specs_in_a_list_or_one_after_another(indent):
    specs = [{"name": "a 🚗", "origins": [{"b": "1"}, {"b": "2"}]}, {"name": "c/d"}]
    for text in (
        json.dumps(specs, indent=indent),
        "\n".join(json.dumps(each, indent=indent) for each in specs),
    ):
        assert [tree for _, tree in trees(text)] == specs


def test_a_cut_json_line_hides_no_other():
    assert trees('{"a": 1}\n{"a": 2\n{"a": 3}\n') == [(1, {"a": "1"}), (2, "bad"), (3, {"a": "3"})]


def test_text_pasted_from_a_word_processor_reads_as_typed():
    assert trees("\ufeffa:\xa0“x”\r\nb:\r\n\xa0\xa0c: 1\u200b\r") == [(1, {"a": "x", "b": {"c": "1"}})]


def test_aliases_and_merges_repeat_values():
    assert reading.parse("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}")["b"] == {"x": "1", "y": "3"}


@pytest.mark.parametrize(
    "text", ["[100,200,300]", "[1, 200, 300]", "[1,2, 3]", "[100,200,\n 300]", "[0,0.5]"]
)
def test_commas_that_can_only_part_values_do_so(text):
    assert [float(each) for each in reading.parse(text)] == json.loads(text)


BOMB = "a0: &a0 [x]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(20))
TOWER = "a0: &a0 [x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}]\n" for k in range(99))


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("a: 1\nb: 2\na: 3", 3, "twice, first on line 1"),
        ("a:\n\tb: 1", 2, "not tabs"),
        ("a: 1\nb: c: d", 2, "'b: c: d' is not valid YAML"),
        ("a: 1\nb: \x1b", 2, "control character"),
        ("a: 1\nb: [1,200, 1,350]", 2, "1,200 could be one number or two"),
        ("a: [1,000]", 1, "1,000 could be"),
        ("a: !!python/object/apply:os.getcwd []", 1, "tag"),
        ("a: &a [*a]", 1, "names nothing"),
        ("? [a]\n: 1", 1, "must be a word"),
        ("a: " + "[" * 40 + "]" * 40, 1, "deeper"),
        (BOMB, 7, "aliases repeat"),
        (TOWER, 32, "deeper"),
        (f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 1000}]", 2, "aliases repeat"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_or_hostile_yaml_is_refused_at_its_line(text, line, words):
    with pytest.raises(InputError, match=words) as caught:
        reading.parse(text)
    assert caught.value.line == line
