import numpy as np
import pytest
from statsmodels.stats.power import NormalIndPower

import evwidgets as ev

# Campbell, Lo and MacKinlay (1997), table 4.2, in hundredths: effects of 0.5% to 2% at a
# standard deviation of 2%, and then of 4%.
TABLE_4_2 = """
  1   6   8  12  17   5   6   7   8       2   6  11  19  29   5   6   8  11
  3   7  14  25  41   6   7  10  14       4   8  17  32  52   6   8  12  17
  5   9  20  39  61   6   9  13  20       6   9  23  45  69   6   9  15  23
  7  10  26  51  75   6  10  17  26       8  11  29  56  81   6  11  19  29
  9  12  32  61  85   7  12  20  32      10  12  35  66  89   7  12  22  35
 11  13  38  70  91   7  13  24  38      12  14  41  74  93   7  14  25  41
 13  15  44  77  95   7  15  27  44      14  15  46  80  96   8  15  29  46
 15  16  49  83  97   8  16  31  49      16  17  52  85  98   8  17  32  52
 17  18  54  87  98   8  18  34  54      18  19  56  89  99   8  19  36  56
 19  19  59  90  99   8  19  37  59      20  20  61  92  99   9  20  39  61
 25  24  71  96 100  10  24  47  71      30  28  78  98 100  11  28  54  78
 35  32  84  99 100  11  32  60  84      40  35  89 100 100  12  35  66  89
 45  39  92 100 100  13  39  71  92      50  42  94 100 100  14  42  76  94
 60  49  97 100 100  16  49  83  97      70  55  99 100 100  18  55  88  99
 80  61  99 100 100  20  61  92  99      90  66 100 100 100  22  66  94 100
100  71 100 100 100  24  71  96 100     120  78 100 100 100  28  78  98 100
140  84 100 100 100  32  84  99 100     160  89 100 100 100  35  89 100 100
180  92 100 100 100  39  92 100 100     200  94 100 100 100  42  94 100 100
"""


def test_every_cell_of_the_published_table():
    rows = np.array(TABLE_4_2.split(), dtype=int).reshape(-1, 9)
    designs = [(effect, sigma) for sigma in (0.02, 0.04) for effect in (0.005, 0.01, 0.015, 0.02)]
    ours = [[round(100 * ev.power(*design, n)) for design in designs] for n in rows[:, 0]]
    assert rows.shape == (36, 9)
    assert ours == rows[:, 1:].tolist()


@pytest.mark.parametrize(
    ("effect", "j1", "j2"), [(0.009, 0.121, 0.151), ([0.009, 0.018], 0.213, 0.232)]
)
def test_problems_4_2_and_4_3(effect, j1, j2):
    design = {"effect": effect, "sigma": [0.03, 0.06], "n": 50, "periods": 3}
    assert round(ev.power(**design), 3) == j1
    assert round(ev.power(**design, test="j2"), 3) == j2


def test_the_sampling_interval():
    def by_interval(sigma):
        names = ("daily", "weekly", "monthly")
        return [round(ev.power(0.01, sigma, 50, interval=name), 2) for name in names]

    # The book prints the first three for a deviation of 4%.
    assert by_interval(0.02) == [0.94, 0.35, 0.12]
    assert by_interval(0.04) == [0.42, 0.12, 0.07]
    assert ev.power(0.01, 0.02, 50, interval=5) == ev.power(0.01, 0.02, 50, periods=5)


@pytest.mark.parametrize(
    ("ours", "theirs", "sign"),
    [("two-sided", "two-sided", 1), ("greater", "larger", 1), ("less", "smaller", -1)],
)
def test_equals_statsmodels(ours, theirs, sign):
    expected = NormalIndPower().power(sign * 0.2, 80, 0.01, ratio=0, alternative=theirs)
    found = ev.power(sign * 0.004, 0.02, 80, level=0.01, alternative=ours)
    assert type(found) is float
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(("alternative", "sign"), [("two-sided", 1), ("greater", 1), ("less", -1)])
def test_solving_inverts_the_power(alternative, sign):
    design = {"sigma": 0.03, "periods": 3, "alternative": alternative}
    n = ev.power(sign * 0.01, **design, solve_for="n", target=0.9)
    assert ev.power(sign * 0.01, n=n - 1, **design) < 0.9 <= ev.power(sign * 0.01, n=n, **design)
    effect = ev.power(n=40, **design, solve_for="effect")
    assert ev.power(effect, n=40, **design) == pytest.approx(0.8)


def test_a_study_supplies_the_rest(earnings):
    car = earnings.car()
    smallest = ev.power(study=earnings, solve_for="effect")
    assert smallest == pytest.approx(2.8016 * car.sem(), rel=0.03)
    assert ev.power(study=earnings, n=4 * len(car), solve_for="effect") == pytest.approx(
        smallest / 2
    )


def test_the_formula_agrees_with_a_simulation():
    rates = ev.simulate(n=20, effect=0.01, tests=["j1"], replications=1500).rates
    assert rates["rate"].iloc[1] == pytest.approx(ev.power(0.01, 0.02, 20), abs=0.035)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sigma": 0}, "sigma=0"),
        ({"sigma": None}, "Give sigma"),
        ({"sigma": []}, "sigma"),
        ({"n": 0}, "n=0"),
        ({"effect": float("nan")}, "effect=nan"),
        ({"effect": "1%"}, "effect='1%'"),
        ({"level": 5}, "level=5"),
        ({"interval": "hourly"}, "daily, weekly, monthly"),
        ({"effect": [1, 2], "sigma": [1, 2, 3]}, "different lengths"),
        ({"solve_for": "n"}, "leave that argument out"),
        ({"solve_for": "n", "n": None, "effect": 0}, "No number of events"),
        ({"solve_for": "n", "n": None, "alternative": "less"}, "No number of events"),
        ({"solve_for": "n", "n": None, "target": 80}, "target=80"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ev.InputError, match=message):
        ev.power(**{"effect": 0.01, "sigma": 0.02, "n": 50, **changes})
