"""The kinds of news that firms report on Form 8-K, by item number, and a filing's address."""

import re
from collections.abc import Iterable

from evwidgets.core.support.errors import InputError

ARCHIVE = "https://www.sec.gov/Archives/edgar/data/"
ACCESSION = r"[0-9]{10}-[0-9]{2}-[0-9]{6}"

# key: (plain words, items)
KINDS = {
    "results": ("Results", ("2.02",)),
    "agreements": ("Major agreements", ("1.01",)),
    "terminations": ("Agreements ended", ("1.02",)),
    "acquisitions": ("Acquisitions and disposals completed", ("2.01",)),
    "executives": ("Changes of executives or directors, and their pay", ("5.02",)),
    "restatements": ("Restatements", ("4.02",)),
    "cyber": ("Cyber incidents", ("1.05",)),
    "bankruptcy": ("Bankruptcy", ("1.03",)),
    "mine_safety": ("Mine safety", ("1.04",)),
    "debt": ("New or accelerated debt", ("2.03", "2.04")),
    "restructuring": ("Restructuring costs", ("2.05",)),
    "impairments": ("Impairments", ("2.06",)),
    "delisting": ("Delisting notices and transfers", ("3.01",)),
    "share_sales": ("Unregistered sales of shares", ("3.02",)),
    "rights": ("Changes of holders' rights", ("3.03",)),
    "auditor": ("Changes of auditor", ("4.01",)),
    "control": ("Changes of control", ("5.01",)),
    "bylaws": ("Changes of bylaws or fiscal year", ("5.03",)),
    "blackouts": ("Trading halts in employee plans", ("5.04",)),
    "ethics": ("Changes of the code of ethics", ("5.05",)),
    "shell": ("Changes of shell company status", ("5.06",)),
    "votes": ("Shareholders' votes and nominations", ("5.07", "5.08")),
    "asset_backed": ("Asset-backed securities", tuple(f"6.0{n}" for n in range(1, 7))),
    "disclosures": ("Fair disclosure statements", ("7.01",)),
    "other": ("Other events", ("8.01",)),
    "exhibits": ("Statements and exhibits", ("9.01",)),
}
WORDS = {item: words for words, items in KINDS.values() for item in items}


def checked_items(given: str | float | Iterable[str | float]) -> list[str]:
    """Item numbers, from those or from the keys of kinds."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    text = ",".join(map(str, given)) if several else str(given)  # type: ignore[arg-type]
    items: list[str] = []
    for word in filter(None, re.split(r"[,;\s]+", text.casefold())) if text.strip(",; ") else [""]:
        if word not in KINDS and word not in WORDS:
            raise InputError(
                f"{word!r} is no kind of news. Give an item of Form 8-K, such as 2.02, or one of: "
                f"{', '.join(KINDS)}."
            )
        items += KINDS[word][1] if word in KINDS else [word]
    return list(dict.fromkeys(items))


def filing_link(text: object) -> str | None:
    """The address of a filing, built afresh from its numbers. Any other text has none."""
    pattern = rf"{re.escape(ARCHIVE)}([0-9]{{1,10}})/[0-9]{{18}}/({ACCESSION})-index\.htm"
    found = re.fullmatch(pattern, str(text))
    return f"{filing_stem(int(found[1]), found[2])}-index.htm" if found else None


def filing_stem(cik: int, accession: str) -> str:
    return f"{ARCHIVE}{cik}/{accession.replace('-', '')}/{accession}"
