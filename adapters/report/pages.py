"""Filling this folder's templates. Every page carries its own scripts, and so needs no network."""

from importlib.resources import files
from inspect import getmembers, isfunction
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ...schemas import wording


def rendered(template: str, **values: Any) -> bytes:
    pages = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= dict(getmembers(wording, isfunction))
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    return pages.get_template(template).render(values, plotly=plotly).encode()
