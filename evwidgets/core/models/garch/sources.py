"""The paper behind each variance process and error distribution."""

from evwidgets.core.references import Reference
from evwidgets.core.settings import Settings

PROCESSES = {
    "garch": Reference(
        "Bollerslev (1986)",
        "Bollerslev, T. (1986). Generalized autoregressive conditional heteroskedasticity. "
        "Journal of Econometrics 31, 307-327.",
    ),
    "gjr": Reference(
        "Glosten, Jagannathan and Runkle (1993)",
        "Glosten, L. R., Jagannathan, R. and Runkle, D. E. (1993). On the relation between the "
        "expected value and the volatility of the nominal excess return on stocks. "
        "Journal of Finance 48, 1779-1801.",
    ),
    "egarch": Reference(
        "Nelson (1991)",
        "Nelson, D. B. (1991). Conditional heteroskedasticity in asset returns: A new approach. "
        "Econometrica 59, 347-370.",
    ),
}
STUDENT_ERRORS = Reference(
    "Bollerslev (1987)",
    "Bollerslev, T. (1987). A conditionally heteroskedastic time series model for speculative "
    "prices and rates of return. Review of Economics and Statistics 69, 542-547.",
)


def references(settings: Settings) -> list[Reference]:
    return [PROCESSES[settings.volatility], *([STUDENT_ERRORS] if settings.errors == "t" else [])]
