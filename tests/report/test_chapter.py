import html
import io
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import evwidgets as ev
from evwidgets.core.inputs.market_data import DOWNLOADED
from evwidgets.core.support.errors import Caution
from evwidgets.data.samples.simulated import LABEL
from evwidgets.report import effects, sample_tables
from evwidgets.report.chapter import chapter
from evwidgets.report.charts.overview import caar_plot
from evwidgets.report.document import Document
from evwidgets.report.exhibit import Exhibit
from evwidgets.report.export import to_bytes
from evwidgets.report.formats import figures
from evwidgets.report.tables import Tables
from tests.report import made_up

REPORTS = [".docx", ".html", ".tex", ".xlsx", ".zip"]
SOURCE = f"{DOWNLOADED}prices are from Yahoo, on 2024-05-06."


def words_of(content):
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = b" ".join(map(archive.read, archive.namelist()))
    text = html.unescape(content.decode(errors="ignore")).replace("\\%", "%")
    return " ".join(text.split())


@pytest.fixture(scope="module")
def treated():
    return made_up.treated_study()


@pytest.fixture(scope="module")
def labelled():
    data = replace(made_up.market(), notes=(LABEL, SOURCE))
    fitted = ev.event_study(made_up.events(data), data, market="INDEX", **made_up.WINDOWS)
    return fitted.with_view(trim=0.1)


def test_the_selection_table_agrees_with_every_count(treated):
    exhibit = sample_tables.selection(Document(treated))
    assert exhibit.table.frame.values.tolist()[:4] == [
        ["Events given", "", "19"],
        ["Unknown security", "1", "18"],
        ["Keep where size is at least 1", "1", "17"],
        ["Events used", "", "17"],
    ]
    tested = treated.table(tests=["cross_sectional"])["n"]
    assert list(exhibit.values["Remaining"][4:]) == list(tested)
    assert "days −1 to done: 1 without a CAR, 2 trimmed and" in exhibit.notes[-1]
    caars = effects.caars(Document(treated))
    assert caars.table.frame.values.tolist()[-1][1:] == [f"[{n}]" for n in tested]
    for said in ("size is at least 1", "lowest 10%", "weighted by stake", "bounded by done"):
        assert said in " ".join(caars.notes)


def test_descriptives_and_correlations_equal_numpy_and_scipy(study):
    study = study.with_view(winsorize=0.1)
    car, size = study.car().to_numpy(), study.events["size"].to_numpy()
    described = sample_tables.descriptives(Document(study)).values.set_index("Variable")
    expected = [17, car.mean(), car.std(ddof=1), *np.percentile(car, [0, 25, 50, 75, 100])]
    assert list(described.loc["CAR (−1 to +1)"]) == pytest.approx(expected)
    assert list(described.index[3:]) == ["size", "Beta", "Residual SD"]
    correlated = sample_tables.correlations(Document(study)).values
    assert correlated["(1)"][3] == pytest.approx(stats.pearsonr(car, size).statistic)
    assert correlated["(4)"][0] == pytest.approx(stats.spearmanr(car, size).statistic)


def test_codes_are_not_described_and_large_amounts_get_a_unit():
    data = made_up.market()
    events = made_up.events(data).assign(permno=10001, deal_id=range(19), paid=4.2e10)
    study = ev.event_study(events, data, market="INDEX", **made_up.WINDOWS)
    described = sample_tables.descriptives(Document(study)).table.frame.set_index("Variable")
    assert list(described.index[3:5]) == ["size", "paid (billions)"]
    assert described["Mean"]["paid (billions)"] == "42.00"


def test_a_handful_of_events_earn_no_stars_in_any_table(study):
    few = study.without(range(6, 19)).with_view(lead_test="j1")
    document = Document(few, parts=["daily"])
    assert min(course.daily["pvalue"].min() for course in document.courses) < 0.1
    tables = Tables(document)
    exhibits = [block for block in chapter(document) if isinstance(block, Exhibit)]
    for exhibit in (*exhibits, tables.daily, tables.printed_differences):
        assert {mark for column in exhibit.stars for mark in exhibit.marks(column)} == {"†"}
        assert any(note.startswith("† No stars") for note in exhibit.notes)


@pytest.mark.parametrize("suffix", [*REPORTS, ".dta", ".svg"])
def test_every_export_has_the_cautions_and_says_that_data_are_simulated(labelled, suffix):
    words = words_of(to_bytes(labelled, suffix, include=["sample"]))
    assert "Caution:" in words
    assert labelled.cautions[0][:25] in words
    assert "Simulated data" in words.replace("</text>", "") or "none is real" in words


def test_the_csv_table_says_that_data_are_simulated(labelled):
    assert set(pd.read_csv(io.BytesIO(to_bytes(labelled, ".csv")))["data"]) == {"simulated"}


@pytest.mark.parametrize("suffix", REPORTS)
def test_only_the_chosen_parts_go_in(labelled, suffix):
    def words(*parts):
        return words_of(to_bytes(labelled, suffix, analyses=[made_up.Analysis()], include=parts))

    some, others = words("methods", "sample"), words("descriptives", "analyses", "references")
    for said in (SOURCE, "Events given"):
        assert some.count(said) == 1 and said not in others
    for said in ("P75", "Spearman", "A note on", "Holm, S."):
        assert said in others and said not in some


def test_an_analysiss_caution_stands_apart_before_its_tables(study):
    class Doubtful(made_up.Analysis):
        def section(self):
            return replace(super().section(), notes=("Plain.", Caution("Beware.")))

    *_, finding, caution, table = chapter(Document(study, [Doubtful()], ["analyses"]))
    assert (finding.role, caution.role, caution.text) == ("finding", "caution", "Beware.")
    assert table.notes == ("Plain.",)


def test_the_workbooks_journal_tables_hold_numbers(study):
    fit = ev.regress(study, on="size")
    content = to_bytes(study, ".xlsx", analyses=[ev.regression_table([fit])])
    book = openpyxl.load_workbook(io.BytesIO(content))
    slope = next(row[1] for row in book["Regression table"].iter_rows() if row[0].value == "size")
    assert slope.value == pytest.approx(100 * fit.coefficients["coefficient"]["size"])
    assert slope.offset(1).value == pytest.approx(fit.coefficients["t"]["size"])
    assert slope.offset(1).number_format.startswith('"("#,##0.00")"')
    pooled = next(row for row in book["CAARs"].values if row[0] == "All events")
    assert pooled[1:3] == pytest.approx((17, study.car().mean()))


def test_the_exported_figure_is_the_chart_on_screen(treated):
    exported, shown = figures.plot_of(Document(treated), "caar"), caar_plot(treated)
    assert (exported.title, exported.band_note) == (shown.title, shown.band_note)
    for ours, theirs in zip(exported.layers, shown.layers, strict=True):
        np.testing.assert_array_equal(ours.extent()[1], theirs.extent()[1])


@pytest.mark.parametrize("suffix", [*REPORTS, ".csv", ".dta"])
def test_progress_rises_and_is_where_an_export_can_stop(study, suffix):
    shares = []
    to_bytes(study, suffix, include=["daily"], progress=lambda done, of: shares.append(done / of))
    assert shares == sorted(shares) and 0 < shares[-1] <= 1

    def stop(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        to_bytes(study, suffix, progress=stop)
