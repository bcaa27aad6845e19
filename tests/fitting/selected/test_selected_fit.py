import json

import numpy as np
import pytest
import yaml

import reservecli
from reservecli.errors import InputError
from tests.predictors.selected.books import _monthly, edited, fitted, saved


def true_reserve(months):
    paid = _monthly()[0]
    return sum(paid[month, -1] - paid[month, months - month - 1] for month in range(months))


@pytest.mark.parametrize(
    ("months", "period"), [(84, 12), (81, 12), (75, 12), (84, 6), (60, 3), (58, 3), (60, 1)]
)
def test_first_choices_come_near_what_is_still_to_be_paid(tmp_path, months, period):
    found = reservecli.predict(fitted(saved(tmp_path, months, period)))
    assert found.prediction == pytest.approx(true_reserve(months), rel=0.08)
    assert found.std > 0


@pytest.mark.parametrize("columns", [("paid",), ("incurred",), ("paid", "premium")])
def test_first_choices_use_what_the_file_has(tmp_path, columns):
    spec = fitted(saved(tmp_path, columns=columns))
    assert reservecli.predict(spec).ultimate == pytest.approx(_monthly()[0][:84, -1].sum(), rel=0.03)


def test_the_comments_show_the_link_ratios(tmp_path):
    spec = fitted(saved(tmp_path))
    first = spec.body.triangle.paid[0]
    assert f"# 2018     {first[1] / first[0]:.3f}  {first[2] / first[1]:.3f}" in spec.text


CHOICES = {
    "patterns": {
        "paid": {
            "last": 4,
            "exclude": [{"origin": 2020, "age": 12, "reason": "Hail"}],
            "factors": {24: 1.25},
            "tail": 1.02,
        }
    },
    "methods": {
        "cl": {"method": "chain_ladder"},
        "bf": {"method": "bornhuetter_ferguson", "loss_ratio": [0.7] * 5 + [0.72]},
    },
    "select": [
        {"origins": "all", "weights": {"cl": 1}},
        {"origins": [2022, 2023], "weights": {"bf": 1}, "reason": "Immature"},
        {"origins": [2019], "ultimate": 8600, "reason": "In court"},
    ],
}


def rolled(folder, text, months, **options):
    return fitted(saved(folder, months, **options), assumptions=text)


def test_a_year_on_the_choices_are_kept_and_the_new_origin_joins_the_youngest(tmp_path):
    new = rolled(tmp_path, edited(fitted(saved(tmp_path, 72)), **CHOICES), 84)
    tree = yaml.safe_load(new.text)
    assert tree["patterns"]["paid"] == CHOICES["patterns"]["paid"]
    assert tree["methods"]["bf"]["loss_ratio"] == [0.7] * 5 + [0.72] * 2
    assert tree["select"] == [
        CHOICES["select"][0],
        CHOICES["select"][1] | {"origins": [2022, 2023, 2024]},
        CHOICES["select"][2],
    ]
    said = " ".join(new.notes + new.warnings)
    for words in (
        "typed for 2019 is kept",
        "now follows age 84",
        "loss ratio of 2024 is copied",
        "take bf: 2024",
    ):
        assert words in said
    assert new.body.stored_fit


@pytest.mark.parametrize(
    ("month", "ages"), [(37, [3, 6, 9, 12]), (44, [15, 18, 9, 12]), (48, [15, 18, 21, 12])]
)
def test_through_a_year_of_quarters_an_exclusion_follows_its_payment(tmp_path, month, ages):
    shock = (2020, month, 9000)
    text = edited(fitted(saved(tmp_path, 72, shock=shock)), **CHOICES)
    for months, age in zip((75, 78, 81, 84), ages, strict=True):
        text = rolled(tmp_path, text, months, shock=shock).text
        paid = yaml.safe_load(text)["patterns"]["paid"]
        assert paid["exclude"] == [{"origin": 2020, "age": age, "reason": "Hail"}]
    assert list(paid["factors"]) == [24]


def test_at_shifted_ages_a_typed_factor_keeps_its_ratio_to_the_average(tmp_path):
    old = edited(fitted(saved(tmp_path, 72)), patterns={"paid": {"factors": {24: 1.25, 48: 1}}})
    new = rolled(tmp_path, old, 75)
    before, after = (
        reservecli.predict(each, set={"patterns": None}).patterns["paid"].factors for each in (old, new)
    )
    assert new.body.patterns.paid.factors == {
        "27": pytest.approx(1.25 * after[2] / before[1], rel=1e-5),
        "51": 1,
    }
    assert new.body.unexpired is False


def test_an_exposure_typed_into_the_spec_is_carried(tmp_path):
    new = rolled(tmp_path, fitted(saved(tmp_path, 72)).text, 84, columns=("paid", "incurred"))
    assert np.array_equal(new.body.triangle.exposure, [12000] * 6 + [np.nan], equal_nan=True)
    assert "Type the exposure of 2024" in " ".join(new.warnings)


@pytest.mark.parametrize(
    ("options", "words"), [({"period": 3}, "--period year"), ({"columns": ("paid",)}, "no incurred")]
)
def test_data_of_another_shape_is_refused(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        rolled(tmp_path, fitted(saved(tmp_path, 72)).text, 84, **options)


@pytest.mark.parametrize("months", [75, 84])
def test_the_close_tells_changed_selections_from_experience(cli, tmp_path, months):
    def closed(text, *words):
        (tmp_path / "spec.yaml").write_text(text)
        assert cli("close", "spec.yaml", "--out", words[0], *words[1:]).returncode == 0
        return json.loads((tmp_path / words[0] / "close.json").read_text())

    closed(old := edited(fitted(saved(tmp_path, 72)), **CHOICES), "old")
    new = rolled(tmp_path, old, months).text
    same, changed = (
        {each["step"]: each["amount"] for each in closed(text, name, "--prior", "old/close.json")["movement"]}
        for name, text in (("same", new), ("changed", new.replace("ultimate: 8600", "ultimate: 8700")))
    )
    assert (same["assumptions"], changed["assumptions"]) == pytest.approx((0, 100), abs=1e-6)
    assert changed["experience"] == pytest.approx(same["experience"])


@pytest.mark.parametrize(("columns", "method"), [(("paid", "incurred"), "incurred_cl"), (("paid",), "ours")])
def test_an_origin_that_has_paid_little_is_not_left_to_the_paid_chain_ladder(tmp_path, columns, method):
    last = yaml.safe_load(fitted(saved(tmp_path, columns=columns)).text)["select"][-1]
    assert (last["weights"], last["reason"]) == ({method: 1}, "Too little is paid to project")
