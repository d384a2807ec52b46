import numpy as np
import pytest

import evwidgets as ev
from evwidgets.analysis.explain.cross_section.table import table_of_models


@pytest.fixture(scope="module")
def fits(earnings):
    good = earnings.where({"news": ["good news", "no news"]})
    options = {"fixed_effects": ["year", "security"], "errors": "two_way", "winsorize": 0.05}
    return [
        ev.regress(earnings, on="surprise_pct", winsorize=0.05),
        ev.regress(good, (0, 5), ["news", "surprise_pct"], **options),
    ]


def test_each_cell_is_that_of_its_model(fits):
    result = ev.regression_table(fits, names={"surprise_pct": "Surprise", "news": "News"})
    table = result.section().tables[0]
    rows = table.as_text().set_index("Variable")
    assert list(rows) == ["(1)", "(2)"]
    assert list(rows.loc["CAR window"]) == ["−1 to +1", "0 to +5"]
    assert rows.at["Sample", "(1)"] == "All events" and "good news" in rows.at["Sample", "(2)"]
    assert list(rows.loc["Year fixed effects"]) == ["No", "Yes"]
    assert rows.at["News: no news", "(1)"] == ""
    place = rows.index.get_loc("Surprise")
    for heading, fit in zip(rows, fits, strict=True):
        own = fit.coefficients.loc["surprise_pct"]
        stars = "*" * sum(own["pvalue"] < level for level in (0.01, 0.05, 0.1))
        assert list(rows[heading].iloc[place : place + 2]) == [
            f"{100 * own['coefficient']:.3f}{stars}",
            f"({own['t']:.2f})",
        ]
        assert list(rows[heading].iloc[-2:]) == [f"{fit.n:,}", f"{fit.adjusted_r_squared:.3f}"]
        assert table.numbers.at[place, heading] == 100 * own["coefficient"]
        assert table.pvalues.at[place, heading] == own["pvalue"]
        assert result.coefficients.loc[heading, "surprise_pct"].equals(
            own.rename((heading, own.name))
        )
    assert "Surprise is significantly positive in (1), but not in (2)" in result.finding
    assert result.cautions == ("(2): With only 18 clusters the errors tend to be too small.",)


def test_standard_errors_and_columns_in_large_units(earnings):
    events = earnings.all_events.assign(dollars=np.linspace(1e9, 9e9, 1214))
    fit = ev.regress(ev.event_study(events, earnings.data, market="SP500"), on="dollars")
    rows = ev.regression_table([fit], brackets="se").section().tables[0].frame
    assert rows.at[1, "Variable"] == "dollars (per 1,000,000,000)"
    assert rows.at[2, "(1)"] == f"({1e11 * fit.coefficients.at['dollars', 'standard_error']:.3f})"


def test_names_stay_text_in_an_export(earnings, fits, tmp_path):
    table = ev.regression_table(fits, names={"surprise_pct": "<b>S</b>"})
    page = ev.export(earnings, tmp_path / "a.html", analyses=[table]).read_text(encoding="utf-8")
    assert "&lt;b&gt;S" in page and "<b>S</b>" not in page + table._repr_html_()


def test_models_as_plain_data_keep_their_own_samples(earnings):
    models = [
        {"on": ["beta"], "where": []},
        {"on": ["beta"], "where": [], "group": ["news", None, "bad news"]},
        {"on": ["beta"], "where": [{"column": "beta", "low": 1}]},
        {"on": ["beta"]},
    ]
    study = earnings.where({"security": ["KO"]})
    table = table_of_models(study, models)
    expected = [1214, 122, (earnings.events["beta"] >= 1).sum(), len(study.events)]
    assert list(table.statistics["n"]) == expected
    with pytest.raises(ev.InputError, match=r"Model \(2\): The events have no column 'x'"):
        table_of_models(study, [models[0], {"on": ["x"]}])
    with pytest.raises(ev.InputError, match="damaged"):
        table_of_models(study, [{"on": ["beta"], "where": [3]}])


def test_bad_input_is_explained(earnings, fits):
    for given, message in (([], "1 to 12"), (fits * 7, "1 to 12"), ([earnings], "not Study")):
        with pytest.raises(ev.InputError, match=message):
            ev.regression_table(given)


def test_a_small_slope_beside_a_large_one_keeps_its_digits(earnings):
    fits = [ev.regress(earnings, on="surprise_pct", winsorize=share) for share in (0.01, 0)]
    table = ev.regression_table(fits).section().tables[0]
    cells = table.frame[np.equal(table.rows, "coefficient")].iloc[:, 1:].to_numpy().ravel()
    assert all(float(cell.rstrip("*").replace("−", "-")) for cell in cells)
