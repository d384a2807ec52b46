"""The result of `event_study`: its numbers, joined with the words for them."""

from evwidgets.core.results import summary
from evwidgets.core.results.cautions import cautions
from evwidgets.core.results.measurements import Measurements
from evwidgets.core.support.memo import cached_property
from evwidgets.core.support.printing import printable


class Study(Measurements):
    """A fitted event study. It never changes: its methods return tables or new studies."""

    @cached_property
    def finding(self) -> str:
        """What the lead test finds in the test window, in one plain sentence."""
        return summary.finding(self)

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why the finding may mislead. Empty if nothing suggests that it does."""
        return cautions(self)

    def __repr__(self) -> str:
        return printable(summary.as_text(self))

    def _repr_html_(self) -> str:
        return summary.as_html(self)
