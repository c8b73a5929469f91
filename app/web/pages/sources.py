"""Choosing a file of weather, load or meter readings, matching its columns, and seeing it drawn."""

from contextlib import suppress
from typing import Any, NamedTuple, get_args

from fastapi import APIRouter, Request, Response

from ....adapters.study.editing import dotted, key_parts, value_at, with_value
from ....adapters.study.layers import with_defaults
from ....schemas.base import as_list
from ....schemas.errors import InputError
from ....schemas.quantities import QUANTITIES
from ....schemas.sources import WeatherVariable
from ...fields import Field, fields_of, label_of, model_at
from ...view import StudyView
from ..bench import Study, TheBench, require_named
from ..drawing import series_charts
from ..forms import Asked, Form, Posted, plain_field
from ..rendering import go_to, page, part

router = APIRouter()


class Role(NamedTuple):
    title: str
    about: str
    variables: tuple[str, ...] = ()
    """Those for which a column can be chosen. A load has just one column."""


ROLES = {
    "weather": Role(
        "Weather",
        "Hourly sun, wind and temperature, or a river's flow. Choose several files at once for several years.",
        get_args(WeatherVariable),
    ),
    "load": Role("Demand", "A meter's file of the load to plan for, by the hour or finer."),
    "load_today": Role("Demand served today", "Only if the plant now serves less than the planned load."),
    "metered": Role("Meter readings", "What the plant did, at any step from minutes to years.", QUANTITIES),
}
MADE_UP = ("shape", "customers", "classes", "seasonal_swing", "peak_month", "noise", "seed")
"""The keys of a load that has no file."""
_TEXT = frozenset({str})


class Source:
    """One file's options, as the address and the form give them."""

    def __init__(self, study: StudyView, form: Form) -> None:
        if form["key"] not in ROLES:
            raise InputError(f"A site has no file called {form['key']!r}.")
        self.study, self.role, self.site = study, form["key"], form["site"] or None
        self.key = self.role if self.site else f"site_defaults.{self.role}"
        self.place = {"site": self.site} if self.site else {}
        self.flexible = form["flexible"] if self.role == "load" else ""
        """The name of the flexible load that follows the file, if it is not the site's own."""
        if self.flexible:
            self.part = dotted(["flexible_loads", self.flexible])
            self.key = f"{self.part}.load"
            self.place |= {"scenario": form["scenario"]} if form["scenario"] else {}
        every = study.get(self.key, **self.place)
        self.all, self.is_list = list(as_list(every or [])), isinstance(every, list)
        self.at = min(int(form["at"]) if form["at"].isdecimal() else 0, len(self.all))
        stated = value_at(self.all, (self.at,)) or {}
        stated = {"path": stated} if isinstance(stated, str) else stated
        self.path = form["path"] or stated.get("path")
        self.is_in_use = bool(self.path) and self.path == stated.get("path")
        self.options: dict[str, Any] = stated if self.is_in_use else {"path": self.path}
        self.columns: dict[str, list[str]] = {}
        if self.path:
            require_named(study, self.path)
            with suppress(InputError):  # the preview says why
                opening = {name: form[name] for name in ("sheet", "encoding") if form[name]}
                self.columns = study.columns(self.role, self.in_force | opening)
        self.matches, self.others = ([self._filled(field) for field in fields] for fields in self._fields())
        for key, value in form.changes([*self.matches, *self.others]).items():
            self.options = with_value(self.options, key_parts(key), value)

    @property
    def in_force(self) -> dict[str, Any]:
        """Its options as a run reads them."""
        return self.options if self.at or self.is_list else self._with_shared(self.options)

    def _with_shared(self, source: Any) -> Any:
        """A site's only file also takes the options of `site_defaults`. Those of a list do not."""
        shared = self.study.get(f"site_defaults.{self.role}") if self.site and not self.flexible else None
        return with_defaults({self.role: source}, {self.role: shared})[self.role] if shared else source

    def _fields(self) -> tuple[list[Field], list[Field]]:
        own = {field.key: field for field in fields_of(model_at(self.role)) if field.key not in ("path", *MADE_UP)}
        chosen = {"types": _TEXT, "choices": tuple(self.columns), "meaning": ""}
        matches = [own.pop("time_column")._replace(label="Date and time", **chosen)]  # type: ignore[arg-type]
        for name in ROLES[self.role].variables:
            matches.append(plain_field(f"columns.{name}", label_of(name), **chosen))  # type: ignore[arg-type]
            matches.append(plain_field(f"units.{name}", f"{label_of(name)}: unit", types=_TEXT))
        if "column" in own:
            matches += [own.pop("column")._replace(label="Load", **chosen), own.pop("unit")]  # type: ignore[arg-type]
        return matches, [field for key, field in own.items() if key not in ("columns", "units")]

    def _filled(self, field: Field) -> Field:
        own, in_force = (value_at(options, key_parts(field.key)) for options in (self.options, self.in_force))
        return field._replace(value=own, default=in_force if own is None and in_force is not None else field.default)

    def put(self, draft: StudyView, *, is_removed: bool) -> None:
        if self.flexible:
            draft.change({self.key: None if is_removed else self.options, f"{self.part}.daily_kwh": None}, **self.place)
            return
        own = [] if is_removed else [self.options if len(self.options) > 1 else self.path]
        earlier = [one if self.is_list else self._with_shared(one) for one in self.all[: self.at]]
        sources = [*earlier, *own, *self.all[self.at + 1 :]]
        is_alone = len(sources) == 1 and not self.is_list
        draft.change({self.key: sources[0] if is_alone else sources or None}, site=self.site)


@router.get("/source")
def source(request: Request, study: Study, form: Asked) -> Response:
    return _page(request, Source(study, form), form)


@router.get("/source/preview")
def preview(study: Study, form: Asked) -> Response:
    seen = []
    with form.blaming():
        chosen = Source(study, form)
        if chosen.path and not form.is_refused:
            seen = [(one, series_charts(one)) for one in study.preview(chosen.role, chosen.in_force)]
    return part("series.html", seen=seen, fault=" ".join(form.faults[""]), form=form)


@router.post("/source")
def use(request: Request, bench: TheBench, study: Study, form: Posted) -> Response:
    chosen, is_removed = Source(study, form), bool(form["remove"])
    if not is_removed:
        with form.blaming():
            study.preview(chosen.role, chosen.in_force)  # a file that cannot be read is not saved
    notice = f"{chosen.path} is {'no longer' if is_removed else 'now'} used."
    if not form.save(bench, lambda draft: chosen.put(draft, is_removed=is_removed), notice):
        return _page(request, chosen, form)
    if chosen.flexible:
        return go_to("/settings", **chosen.place, part=chosen.part)
    if not chosen.site:
        return go_to("/data")
    return go_to("/site/history" if chosen.role == "metered" else "/site/inputs", site=chosen.site)


def _page(request: Request, chosen: Source, form: Form) -> Response:
    files = (*chosen.study.uploaded_paths(), *sorted(chosen.study.named_paths(key=chosen.role)))
    role = Role(chosen.flexible, "A file of what it draws from its store.") if chosen.flexible else ROLES[chosen.role]
    return page(request, "source.html", form=form, source=chosen, role=role, files=dict.fromkeys(files))
