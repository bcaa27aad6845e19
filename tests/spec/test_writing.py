import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from reservecli.spec.writing import written

TEXT = st.text(max_size=40) | st.sampled_from(["no", "null", "- a", "a: b", "# c", "---", "*", " a ", "1,2"])
TREES = st.recursive(
    TEXT, lambda inner: st.lists(inner, max_size=6) | st.dictionaries(TEXT, inner, max_size=4), max_leaves=20
)


@settings(max_examples=80)
@given(st.dictionaries(st.sampled_from("abc"), TREES, min_size=1), TEXT)
def test_any_text_reads_back_as_it_was_whatever_the_comments(tree, comment):
    text = written(tree, {"": comment, "a": comment, "b.0": comment})
    assert yaml.load(text, yaml.BaseLoader) == tree


def test_a_comment_stands_above_its_key_and_what_fits_keeps_to_one_line():
    tree = {"delay": {"law": "fixed", "value": 0.5}, "origins": [{"origin": "2024"}, {"origin": "2025"}]}
    assert written(tree, {"origins.1": "Open."}) == (
        "delay: {law: fixed, value: 0.5}\norigins:\n  - {origin: 2024}\n  # Open.\n  - {origin: 2025}\n"
    )
