"""The HTML pages. Each is one file that needs no network."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from geneslope.report.text import corrections, effects, formats


def render(template: str, **values: Any) -> str:
    """Fill in a template of report/templates/. All values are escaped for HTML."""
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("geneslope.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= {function.__name__: function for function in formats.FILTERS}
    environment.globals |= {
        "applied_phrases": corrections.applied_phrases,
        "between_lines": effects.between_lines,
        "correction_names": {key: name for key, (name, _) in corrections.IN_BRIEF.items()},
        "effect_lines": effects.effect_lines,
        "inheritance": effects.inheritance,
        "status_note": corrections.status_note,
    }
    return environment
