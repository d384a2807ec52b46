"""One description gives the values on pointing and the files for print."""

import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from PIL import Image

import evwidgets as ev
from evwidgets.core.support import formatting
from evwidgets.report.charts.layers import BLUE, ORANGE, Band, Bars, Dots, Line, Rule, Shade
from evwidgets.report.charts.overview import aar_plot, caar_plot
from evwidgets.report.charts.plot import Axis, Plot
from evwidgets.report.charts.printing import figure_of, render
from evwidgets.report.charts.readings import readings


@pytest.fixture(scope="module")
def study():
    events, data = ev.load_sample("earnings")
    return ev.event_study(events.tail(200), data, market="SP500", window=(-3, 3)).with_view(
        by="news"
    )


def words_in(svg):
    return " ".join(" ".join(ElementTree.fromstring(svg).itertext()).split())


def test_the_printed_lines_are_the_caars_and_differ_without_colour(study):
    lines = figure_of(caar_plot(study)).axes[0].lines
    for line, group in zip(lines, study.groups("news").values(), strict=True):
        np.testing.assert_allclose(line.get_ydata(), group.ar.mean().cumsum())
    dashes = re.findall(r"stroke-dasharray: ([\d.,]+)", render(caar_plot(study), "svg").decode())
    assert len(set(dashes)) == 2  # and one solid line


def test_bars_and_dots_of_other_colours_differ_without_colour():
    two = {"colour": [BLUE, ORANGE]}
    plot = Plot([Bars([0, 1], [1, 2], **two), Dots([0, 1], [1, 2], **two)])
    *bars, first, second = figure_of(plot).axes[0].collections
    assert len({bar.get_hatch() for bar in bars}) == 2
    assert len(first.get_paths()[0].vertices) != len(second.get_paths()[0].vertices)


def test_the_bands_the_note_and_the_title_are_optional(study):
    plot = replace(caar_plot(study), hint="Drag here.")
    whole, no_bands = words_in(render(plot, "svg")), words_in(render(plot, "svg", bands=False))
    assert "95% bands" in whole and "good news" in whole and "Drag" not in whole
    assert "bands" not in no_bands and "test window, days −1 to +1" in no_bands
    bare = words_in(render(plot, "svg", note=False, title=False))
    assert "test window" not in bare and "(CAAR)" in bare  # it names the axis instead
    for shown, count in ((plot, 3), (plot.without_bands(), 0)):
        drawn = figure_of(shown).axes[0].collections
        assert sum(isinstance(each, PolyCollection) for each in drawn) == count


def test_every_layer_prints_and_users_text_stays_text():
    label, days = "_<b>$x$ 中文", np.array(["2020-01-01", "2021-06-01", "2024-01-01"], "M8[D]")
    layers = [
        Shade(days[0], days[1]),
        Band(days, [0, 0, np.nan], [1, np.inf, 1]),
        Line(days, [[0, 1, np.nan], [1, 0, 1]], label=label),
        Line(days, [np.nan] * 3),
        Dots([], []),
        Bars([], [], colour=[]),
        Rule(y=[0, 1], label="Level"),
    ]
    plot = Plot(layers, title=label, x=Axis(label, "date"))
    assert words_in(render(plot, "svg")).count(label) == 3
    assert render(plot, "pdf").startswith(b"%PDF")
    picture = Image.open(io.BytesIO(render(plot, "png")))
    assert picture.width == 1890 and round(picture.info["dpi"][0]) == 300
    with pytest.raises(ev.InputError, match="png"):
        render(plot, "exe")


def test_a_printed_figure_takes_the_cautions_along(study):
    few = study.with_view(by=None).without(range(3, 200))
    assert few.cautions
    for plot in (caar_plot(few), aar_plot(few)):
        assert few.cautions[0] in plot.notes(printed=True)


def test_pointing_at_a_day_gives_each_groups_value(study):
    groups = study.groups("news")
    for plot, column in ((caar_plot(study), "caar"), (aar_plot(study), "aar")):
        days = {x: rows for x, _, rows in readings(plot)["columns"]}
        assert list(days) == list(range(-3, 4))
        for (_, name, value), (label, group) in zip(days[1], groups.items(), strict=True):
            row = group.daily().loc[1]
            wanted = [column, "caar_lower", "caar_upper"] if column == "caar" else [column]
            assert name == label
            assert re.findall(r"−?[\d.]+%", value) == [formatting.percent(row[n]) for n in wanted]


def test_pointing_at_a_dot_names_it_and_ignores_the_fitted_line():
    layers = [Line([0, 2], [0, 1], label="Fit"), Dots([np.nan, 2], [0, 0.5], names=["A", "B"])]
    found = readings(Plot(layers, x=Axis("Beta"), y=Axis("CAR", "percent")))
    assert found == {
        "columns": [],
        "points": [(2, 0.5, "B", [("", "Beta", "2.000"), ("", "CAR", "50.00%")])],
    }


@pytest.mark.parametrize(("n", "solid"), [(3, False), (4, True)])
def test_no_bar_is_solid_where_the_events_are_too_few_for_stars(n, solid):
    events, data = ev.load_sample("earnings")
    study = ev.event_study(events.iloc[::300].head(n), data, market="SP500").with_view(level=0.1)
    assert (study.daily()["pvalue"] < 0.1).any()
    assert bool(len(aar_plot(study).layers[1].x)) == solid
