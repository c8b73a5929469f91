"""Filling this folder's templates. Every page carries its own scripts, and so needs no network."""

from importlib.resources import files
from inspect import getmembers, isfunction
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ...schemas import plain_words, wording
from ...schemas.errors import counted
from ...schemas.wording import review as review_wording


class ChartData:
    """What a page's charts draw. Each object is written once, however many charts share it."""

    def __init__(self) -> None:
        self.kept: list[Any] = []
        self._numbers: dict[int, int] = {}

    def number(self, data: Any) -> int:
        if id(data) not in self._numbers:
            self._numbers[id(data)] = len(self.kept)
            self.kept.append(data)
        return self._numbers[id(data)]


def rendered(template: str, **values: Any) -> bytes:
    """`values` are seen by every template and macro. The functions that put results into words are filters."""
    pages = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for module in (review_wording, wording, plain_words):
        pages.filters |= dict(getmembers(module, isfunction))
    pages.filters["counted"] = counted
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    pages.globals |= values | {"plotly": plotly, "chart_data": ChartData()}
    return pages.get_template(template).render().encode(errors="replace")
