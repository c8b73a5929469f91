"""Filling the templates. Everything is escaped, so users' text stays text."""

import re
from contextlib import suppress
from inspect import getmembers, isfunction
from typing import Any
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ...adapters.study.editing import dotted
from ...schemas import plain_words, wording
from ...schemas.errors import GridforageError, StudyFault, counted
from ...schemas.futures import LOAD_KEYS
from ...schemas.technology import KINDS
from ...schemas.wording import review as review_wording
from ..fields import label_of
from .advice import with_labels
from .bench import NoStudyError, bench_of
from .drawing import sizes_of
from .forms import Form, as_shown, place_of


def url(path: str, /, **query: Any) -> str:
    """Names go in the query, where any character is safe."""
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def go_to(path: str, /, **query: Any) -> Response:
    """After a change, so that a reload does not repeat it."""
    return RedirectResponse(url(path, **query), 303)


def attachment(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type="application/octet-stream", headers=headers)


def fragment(template: str, /, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render({"form": Form()} | values)


def part(template: str, /, **values: Any) -> Response:
    """What a page's script puts in place."""
    return HTMLResponse(fragment(template, **values).encode(errors="replace"))


def page(request: Request, template: str, /, status: int = 200, **values: Any) -> Response:
    bench, study, title = bench_of(request), getattr(request.state, "study", None), None
    with suppress(NoStudyError, GridforageError):
        study = study or bench.study()
        title = study.path.name
        title = study.name
    notice, bench.notice = bench.notice, None
    frame = {"bench": bench, "study": study, "study_name": title, "notice": notice, "here": request.url.path}
    text = fragment(template, **frame, **values)
    is_refused = request.method == "POST" and "form" in values and values["form"].is_refused
    return HTMLResponse(text.encode(errors="replace"), 422 if is_refused else status)


def page_of(fault: StudyFault) -> str:
    """Where it can be mended."""
    first, *rest = fault.key.split(".")
    if first == "load" and rest and rest[0] in LOAD_KEYS:
        return url("/settings", **place_of(fault), part="load")
    if fault.site and first in ("weather", "load", "load_today", "metered", "sites_table"):
        return url("/site/inputs", site=fault.site)
    if first in ("sites", "site_defaults") or first.endswith("_table"):
        return "/data"
    if fault.scenario and (first == "futures" or (fault.future and first in ("name", "probability"))):
        return url("/futures", scenario=fault.scenario)
    if first in ("futures", "probability", "sweep", "scenarios", "budget"):
        return "/budget" if first == "budget" else "/scenarios"
    return url("/settings", **place_of(fault), part=f"{first}.{rest[0]}" if first == "technologies" and rest else "")


def _prose(text: str) -> Markup:
    """A docstring or a message, whose `code` is set as such."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _unit_text(unit: str) -> str:
    """A share is typed with its % sign, so that needs no unit beside it."""
    named = {"share": "", "share/year": "a year", "ratio": "times", "count": "", "m3/s": "m³/s"}
    return named.get(unit, unit.replace("share/", "per "))


_TEMPLATES = Environment(
    loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
for _module in (wording, review_wording, plain_words):
    _TEMPLATES.filters |= dict(getmembers(_module, isfunction))
_TEMPLATES.filters |= {"counted": counted, "prose": _prose, "unit_text": _unit_text, "label": label_of}
_TEMPLATES.filters |= {"as_shown": as_shown, "page_of": page_of, "dotted": dotted, "with_labels": with_labels}
_TEMPLATES.globals |= {"url": url, "KINDS": KINDS, "OUTCOMES": plain_words.OUTCOMES, "sizes_of": sizes_of}
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
