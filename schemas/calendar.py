"""Where a project stands in the calendar: the checks on `start_year`, `current_year` and `built`."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from .built import SIZED_NAME
from .errors import Refusal, listing, suggestion
from .setting_keys import SettingKeys
from .technology import KINDS, Battery


def this_year() -> int:
    return date.today().year


def with_current_year(given: Mapping[str, Any]) -> dict[str, Any]:
    """The clock is read once, here. So a result's settings say for which year it was planned."""
    if given.get("start_year") is None:
        return {key: value for key, value in given.items() if key != "current_year"}
    return {**given, "current_year": this_year()} if given.get("current_year") is None else dict(given)


def check_years(settings: SettingKeys) -> None:
    if not (years := [build.year for build in settings.built]):
        return
    start, current = settings.start_year, settings.current_year
    if start is None or current is None:
        raise Refusal(
            f"built needs start_year, the calendar year of project year 1, such as {min(years)}", "built", "start_year"
        )
    if min(years) < start:
        raise Refusal(
            f"built has {min(years)}, which is before start_year = {start}. Give plant from before the project as "
            "existing_pv_kw and the like, with existing_age_years; or move start_year",
            "built",
            "start_year",
        )
    if max(years) > current:
        raise Refusal(
            f"built has {max(years)}, which is in the future: current_year is {current}. List only what is in service, "
            f"or set current_year = {max(years)} to plan from then",
            "built",
            "current_year",
        )
    if current >= start + settings.project_years:
        raise Refusal(
            f"current_year is {current}, but the project's {settings.project_years} years from start_year = {start} "
            f"ended in {start + settings.project_years - 1}. Raise project_years, or begin a new project with this "
            "plant as the plant in place",
            "project_years",
            "start_year",
            "current_year",
            "built",
        )


def check_equipment(settings: SettingKeys) -> None:
    known, names = settings.technologies, [name for build in settings.built for name in build.counts]
    for name in names:
        if name.startswith("existing_") and (name not in known or settings.existing.get(name)):
            raise Refusal(f"built: {name} is plant from before the project. List only what each build added", "built")
        meant = sized[1] if (sized := SIZED_NAME.fullmatch(name)) else name
        if name not in known and meant not in known and not (sized and meant in KINDS):
            raise Refusal(
                f"built: no technology {meant!r}. {suggestion(meant, known)}",
                "built",
                ("technologies", meant),
                "catalog",
                "equipment_table",
            )
    counted = [*names, *(name for name, units in settings.existing.items() if units)] if names else []
    banks = {name for name in counted if isinstance(known.get(name), Battery) and not joins_any_bank(name)}
    if len(banks) > 1:
        raise Refusal(
            f"built: a plant holds one battery type, not {listing(sorted(banks))}. "
            'Give the later one by its size, such as battery = "300kWh"',
            "built",
            "existing",
        )


def joins_any_bank(name: str) -> bool:
    """Of a battery that stands: whether it is known by its size, and so takes the make of those on offer."""
    return name == "existing_battery" or SIZED_NAME.fullmatch(name) is not None
