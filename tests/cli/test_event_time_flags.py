import pandas as pd

import evwidgets as ev
from evwidgets import cli
from evwidgets.report.methods import methods_paragraph
from tests.core import markets

PRICES = markets.prices(markets.returns(days=400)).rename(columns={"M": "INDEX"})


def run(folder, capsys, rows, *flags):
    events = markets.events(PRICES, *((f"S{n}", row) for n, row in enumerate(rows)))
    events.assign(rumour=events["date"] - pd.Timedelta(days=7)).to_csv(
        folder / "e.csv", index=False
    )
    PRICES.to_csv(folder / "p.csv", index_label="date")
    files = [str(folder / name) for name in ("e.csv", "p.csv", "s.evstudy")]
    assert cli.main(["run", *files[:2], *flags, "-o", files[2]]) == 0
    return ev.load(files[2]), capsys.readouterr().out


def test_last_weeks_news_is_kept_and_the_choice_is_told(tmp_path, capsys):
    study, out = run(tmp_path, capsys, [300, 396])
    assert study.excluded.empty
    assert "--edges partial --missing keep" in out
    assert len(run(tmp_path, capsys, [300, 396], "--edges", "drop")[0].excluded) == 1


def test_each_option_has_its_flag_and_its_line_in_the_methods(tmp_path, capsys):
    (tmp_path / "news.csv").write_text(f"ticker,date\nS0,{PRICES.index[302]:%Y-%m-%d}\n")
    flags = "--roll backward --halts resume --edges partial --keep-padded --estimation-from rumour"
    news = ["--other-news", str(tmp_path / "news.csv"), "--other-news-within", "2"]
    study, _ = run(tmp_path, capsys, [300, 310, 320], *flags.split(), *news)
    assert markets.causes(study) == ["other news"]
    text = methods_paragraph(study, ["bmp"])
    for words in [
        "the trading day before",
        "trades again",
        "beyond count as missing",
        "prices repeat count as trading days",
        "each event's rumour",
        "other news within 2 trading days",
    ]:
        assert words in text
