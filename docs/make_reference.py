"""Write the page of models and tests from their registries: `python docs/make_reference.py`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from evwidgets.core.models.registry import MODELS, Model
from evwidgets.core.settings import RECOMMENDED_TESTS
from evwidgets.core.significance.registry import TESTS, Guard, Test

PAGE = Path(__file__).parent / "reference" / "models-and-tests.md"


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", r"\|") for c in line) + " |" for line in lines
    )


def model_row(model: Model) -> list[str]:
    options = ", ".join(f"`{option}`" for option in model.options)
    about = [model.help, model.assumptions, options, model.reference.cite]
    return [f"`{model.key}`", model.label, *about]


def test_row(test: Test) -> list[str]:
    needs = [f"{test.min_events} events"] * (test.min_events > 1)
    needs += ["an estimation window"] * test.needs_estimation
    about = [
        test.help,
        test.assumptions,
        ", ".join(needs),
        "; ".join(each.cite for each in test.references),
    ]
    return [f"`{test.key}`", test.label, *about]


def page() -> str:
    heads = ["Key", "Name", "What it does", "Assumes"]
    parts = [
        "# Models and tests",
        "<!-- Written by make_reference.py. Edit the registries, then run it. -->",
        "The formulas are in [Models](../methods/models.md) and [Tests](../methods/tests.md).",
        "## Models",
        "Pass a key as `ev.event_study(..., model=key)`.",
        table([*heads, "Options", "Source"], map(model_row, MODELS.values())),
        "## Tests",
        "Pass a key as `study.test(key)`. Tables show the lead test, `adjusted_t`, and "
        + ", ".join(f"`{key}`" for key in RECOMMENDED_TESTS)
        + " by default. The tests are grouped by what they guard against.",
    ]
    for guard in Guard:
        rows = [test_row(test) for test in TESTS.values() if test.guards == guard]
        parts += [f"### {guard}", table([*heads, "Needs", "Source"], rows)]
    sources = {entry.reference.full for entry in (*MODELS.values(), *TESTS.values())}
    sources |= {each.full for test in TESTS.values() for each in test.further_references}
    parts += ["## Sources", "\n".join(f"- {source}" for source in sorted(sources))]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
