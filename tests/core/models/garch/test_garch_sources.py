import pytest

import evwidgets as ev
from evwidgets.core.models.registry import MODELS
from evwidgets.core.settings import Settings
from evwidgets.report.methods import methods_paragraph, references


@pytest.mark.parametrize(
    ("options", "cited"),
    [
        ({}, ["Bollerslev (1986)"]),
        ({"volatility": "gjr"}, ["Glosten, Jagannathan and Runkle (1993)"]),
        ({"errors": "t"}, ["Bollerslev (1986)", "Bollerslev (1987)"]),
        ({"volatility": "egarch", "errors": "t"}, ["Nelson (1991)", "Bollerslev (1987)"]),
    ],
)
def test_each_variant_cites_its_own_paper(options, cited):
    sources = MODELS["garch"].references(Settings(model="garch", **options))
    assert [source.cite for source in sources] == cited


def test_the_methods_text_and_its_references_name_the_variant():
    study = ev.event_study(
        *ev.load_sample("vioxx"), market="SP500", model="garch", volatility="egarch"
    )
    assert "following Nelson (1991)." in methods_paragraph(study, [])
    assert references(study, [])[0].full.startswith("Nelson, D. B.")
