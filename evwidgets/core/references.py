"""The literature that more than one method cites. A method may also state its own source."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reference:
    cite: str
    full: str


BACMANN = Reference(
    "Bacmann (2001)",
    "Bacmann, J.-F. (2001). Analyse d'événement et dépendances temporelles des rentabilités "
    "boursières. Doctoral thesis, Université de Neuchâtel.",
)
BOEHMER = Reference(
    "Boehmer, Musumeci and Poulsen (1991)",
    "Boehmer, E., Musumeci, J. and Poulsen, A. B. (1991). Event-study methodology under "
    "conditions of event-induced variance. Journal of Financial Economics 30, 253-272.",
)
BROWN_WARNER_1980 = Reference(
    "Brown and Warner (1980)",
    "Brown, S. J. and Warner, J. B. (1980). Measuring security price performance. "
    "Journal of Financial Economics 8, 205-258.",
)
BROWN_WARNER_1985 = Reference(
    "Brown and Warner (1985)",
    "Brown, S. J. and Warner, J. B. (1985). Using daily stock returns: The case of event "
    "studies. Journal of Financial Economics 14, 3-31.",
)
CAMPBELL_LO_MACKINLAY = Reference(
    "Campbell, Lo and MacKinlay (1997)",
    "Campbell, J. Y., Lo, A. W. and MacKinlay, A. C. (1997). The Econometrics of Financial "
    "Markets, chapter 4. Princeton University Press.",
)
CARHART = Reference(
    "Carhart (1997)",
    "Carhart, M. M. (1997). On persistence in mutual fund performance. "
    "Journal of Finance 52, 57-82.",
)
CORRADO = Reference(
    "Corrado (1989)",
    "Corrado, C. J. (1989). A nonparametric test for abnormal security-price performance in "
    "event studies. Journal of Financial Economics 23, 385-395.",
)
FAMA_FRENCH_1993 = Reference(
    "Fama and French (1993)",
    "Fama, E. F. and French, K. R. (1993). Common risk factors in the returns on stocks and "
    "bonds. Journal of Financial Economics 33, 3-56.",
)
KOLARI_PYNNONEN_2010 = Reference(
    "Kolari and Pynnönen (2010)",
    "Kolari, J. W. and Pynnönen, S. (2010). Event study testing with cross-sectional "
    "correlation of abnormal returns. Review of Financial Studies 23, 3996-4025.",
)
PATELL = Reference(
    "Patell (1976)",
    "Patell, J. M. (1976). Corporate forecasts of earnings per share and stock price behavior: "
    "Empirical tests. Journal of Accounting Research 14, 246-276.",
)
PYNNONEN = Reference(
    "Pynnönen (2005)",
    "Pynnönen, S. (2005). On regression based event study. In E. K. Laitinen and T. Laitinen "
    "(eds), Contributions to Accounting, Finance, and Management Science. Acta Wasaensia 143, "
    "327-354.",
)
LYON_BARBER_TSAI = Reference(
    "Lyon, Barber and Tsai (1999)",
    "Lyon, J. D., Barber, B. M. and Tsai, C.-L. (1999). Improved methods for tests of long-run "
    "abnormal stock returns. Journal of Finance 54, 165-201.",
)
