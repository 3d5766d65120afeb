"""The HTML pages. Each is one file that needs no network."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from geneslope.report import corrections, formats

FILTERS = (
    "count",
    "dropped",
    "estimate",
    "figure",
    "interval",
    "p_value",
    "percent",
    "setting",
    "target",
)


def render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader("geneslope.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {name: getattr(formats, name) for name in FILTERS}
    environment.globals |= {
        "correction_names": corrections.NAMES,
        "effect_scales": corrections.EFFECT_SCALES,
        "short_list": corrections.short_list,
        "status_note": corrections.status_note,
    }
    return environment.get_template(template).render(values)


def index_page(records: dict[str, dict[str, Any]]) -> str:
    """All traits at a glance, from each one's record by the name of its folder."""
    return render("index.html", records=records, run=next(iter(records.values())))
