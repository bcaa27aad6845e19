import io

import numpy as np
import pytest
from openpyxl import Workbook
from scipy import stats

import reservecli
from reservecli.closing.matrix_file import rank_matrix
from reservecli.render.formats import json_text
from tests.closing.books import steps, triangle

NAMES = ["Motor", "Fire", "Marine"]
MATRIX = ((1, 0.5, 0.25), (0.5, 1, -0.1), (0.25, -0.1, 1))
CLEAN = ",Motor,Fire,Marine\nMotor,1,0.5,0.25\nFire,0.5,1,-0.1\nMarine,0.25,-0.1,1\n"
DECEMBER, MARCH = (
    [triangle(day, name, size) for name, size in zip(NAMES, (3, 1, 2), strict=True)]
    for day in ("2025-12-31", "2026-03-31")
)


def figures(result):
    return result.risk_adjustment, result.liability, result.quantiles, result.one_year


def test_a_correlation_of_1_is_no_option_and_0_is_the_independent_sum():
    plain = reservecli.close(DECEMBER)
    assert figures(reservecli.close(DECEMBER, correlation=1)) == figures(plain)
    independent = reservecli.close(DECEMBER, correlation=0)
    assert independent.risk_adjustment == pytest.approx(plain.risk_adjustment_if_independent, rel=1e-12)
    nearly = reservecli.close(DECEMBER, correlation=1e-6)
    assert nearly.risk_adjustment == pytest.approx(independent.risk_adjustment, rel=2e-3)
    assert (plain.diversification, plain.basis.dependence) == (0, "comonotonic")


def test_the_total_matches_a_simulation_from_what_predict_gives_and_is_shared_out(tmp_path):
    (tmp_path / "m.csv").write_text(CLEAN)
    plain, result = (reservecli.close(DECEMBER, correlation=each) for each in (None, tmp_path / "m.csv"))
    grid, rng = np.linspace(-4, 4, 81), np.random.default_rng(2)
    scores = rng.multivariate_normal(np.zeros(3), 2 * np.sin(np.pi * np.array(MATRIX) / 6), 1_000_000)
    laws = [reservecli.predict(spec, quantiles=stats.norm.cdf(grid).tolist()) for spec in DECEMBER]
    sums = sum(
        np.interp(z, grid, [q.value for q in law.quantiles]) for z, law in zip(scores.T, laws, strict=True)
    )
    assert result.risk_adjustment == pytest.approx(np.quantile(sums, 0.75) - sums.mean(), rel=0.01)
    assert result.diversification == pytest.approx(plain.risk_adjustment - result.risk_adjustment)
    assert result.liability == pytest.approx(next(q.value for q in result.quantiles if q.level == 0.75))
    for segment, alone in zip(result.segments, plain.segments, strict=True):
        share = result.risk_adjustment / plain.risk_adjustment
        assert segment.risk_adjustment == pytest.approx(share * alone.risk_adjustment)
        assert segment.liability == segment.discounted + segment.risk_adjustment
    again, backwards = (
        reservecli.close(each, correlation=tmp_path / "m.csv") for each in (DECEMBER, DECEMBER[::-1])
    )
    assert json_text(again) == json_text(result)
    assert figures(backwards) == figures(result)


@pytest.mark.parametrize(("before", "now"), [(None, 0.5), (0.25, 0.5), (0.25, None), (0.5, 0.5)])
def test_a_change_of_correlation_is_its_own_step(tmp_path, before, now):
    reservecli.close(DECEMBER, correlation=before, discount=0.03, out=tmp_path)
    result, unchanged = (
        reservecli.close(MARCH, correlation=each, discount=0.03, prior=tmp_path) for each in (now, before)
    )
    found = steps(result)
    assert found.pop("correlation", 0) == pytest.approx(result.liability - unchanged.liability)
    assert found | {"closing": unchanged.liability} == pytest.approx(steps(unchanged))
    for part in (result, *result.segments):
        *amounts, closing = steps(part).values()
        assert sum(amounts) == pytest.approx(closing) and closing == pytest.approx(part.liability)
    assert any("was diversified" in each for each in result.warnings) == (now is None)


def test_a_new_segments_correlations_are_no_change_of_correlation(tmp_path):
    (tmp_path / "m.csv").write_text(CLEAN)
    first = reservecli.close(DECEMBER[:2], correlation=tmp_path / "m.csv", out=tmp_path / "prior")
    assert "also has Marine" in first.warnings[0]
    result = reservecli.close(MARCH, correlation=tmp_path / "m.csv", prior=tmp_path / "prior")
    assert "correlation" not in steps(result)


def workbook(*sheets):
    book, content = Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


CELLS = [
    [],
    ["Correlations"],
    [],
    [None, None, *NAMES],
    *([None, n, *r] for n, r in zip(NAMES, MATRIX, strict=True)),
]
SAVED = {
    "continental": CLEAN.replace(",", ";").replace(".", ","),
    "percentages": "Line\tMotor\tFire\tMarine\nMotor\t100%\t50%\t25%\n"
    "Fire\t50%\t100%\t-10%\nMarine\t25%\t(10%)\t100%",
    "bare percentages": ",Motor,Fire,Marine\nMotor,100,50,25\nFire,50,100,-10\nMarine,25,-10,100",
    "lower": ",Motor,Fire,Marine\nMotor,1\nFire,0.5,1\nMarine,0.25,-0.1,1\n",
    "upper without diagonal": ",Motor,Fire,Marine\nMotor,-,0.5,0.25\nFire,,-,-0.1\nMarine,,,-\n",
    "other orders": "x,marine,MOTOR,Fire\nFire,-0.1,0.5,1\nMarine ,1,0.25,-0.1\nMotor,0.25,1,0.5\n",
    "numbered, with remarks": "No,,Motor,Fire,Marine,Note\n1,Motor,1,,,new\n2,Fire,.5,1\n3,Marine,.25,-.1,1",
    "no corner": CLEAN[1:],
    "title and note": f"Motor and other lines, 2025\n\n{CLEAN}\nSource: the board\n",
    "workbook": workbook([["Notes"]], CELLS),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_matrix_is_read_as_people_save_it(form):
    content = SAVED[form]
    assert rank_matrix(content if isinstance(content, bytes) else content.encode(), NAMES)[0].matrix == MATRIX


def test_a_matrix_of_many_segments_numbered_and_not_named():
    names = [str(k) for k in range(120)]
    rows = [["", *names], *([a, *(str(0.5 ** abs(int(a) - int(b))) for b in names)] for a in names)]
    found = rank_matrix("\n".join(map(",".join, rows)).encode(), names)[0].matrix
    assert found[119][117:] == (0.25, 0.5, 1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            CLEAN.replace("Fire,0.5", "Fire,0.4"),
            "not symmetric: Motor with Fire is 0.5, but Fire with Motor is 0.4",
        ),
        (
            CLEAN.replace("0.25", "0.9").replace("-0.1", "-0.9"),
            "not positive semi-definite.*Motor, Fire, Marine",
        ),
        (CLEAN.replace("Marine", "Cargo"), "no column for the segment 'Marine'. It has Cargo instead"),
        (CLEAN.replace("\nMarine", "\nCargo"), "no row for the segment 'Marine'"),
        (CLEAN.replace("Marine", "Fire"), "more than one column labelled 'Fire'"),
        (CLEAN.replace("Fire,0.5,1", "Fire,0.5,0.9"), "diagonal must be 1"),
        (CLEAN.replace("0.25", ""), "no correlation of Motor with Marine"),
        (CLEAN.replace("0.25", "25"), "For 25%, write 0.25"),
        (CLEAN.replace("0.25", "low"), "'low' is not a number"),
        (CLEAN.replace(".", ","), "figure under no name"),
        (CLEAN + "\n" + CLEAN.replace("0.5", "0.4"), "more than one matrix"),
        ("1,0.5,0.25\n0.5,1,-0.1\n0.25,-0.1,1\n", "labelled with the segments' names"),
        (50, "For 50%, write 0.5"),
        (-0.6, "not positive semi-definite. The least possible is -1/2"),
        ("high", "neither a number nor a file"),
    ],
)
def test_a_bad_correlation_is_refused_with_its_cause(tmp_path, given, message):
    if "\n" in str(given):
        (tmp_path / "m.csv").write_text(given)
        given = tmp_path / "m.csv"
    with pytest.raises(reservecli.InputError, match=message):
        reservecli.close(DECEMBER, correlation=given)
