"""A study's scenarios, with each combination of a sweep as one more."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

from ...schemas.base import flattened
from ...schemas.errors import InputError, Place
from ...schemas.study import MOST_JOBS, Scenario
from .layers import Layer, Values, key_parts, merged, set_dotted
from .own_keys import split
from .toml_files import MOST_DEPTH


class Variant(NamedTuple):
    name: str
    layer: Layer
    sweep: Values
    sweep_of: str | None


def variants_of(entries: list[Values], origin: str, site_count: int) -> Iterator[Variant]:
    """Each scenario, or each combination of its sweep."""
    total = 0
    for number, entry in enumerate(entries, 1):
        table = "scenarios", number - 1
        where = Place(f"{origin}, scenario {entry.get('name', number)!r}", (table, (*table, "sweep")))
        scenario, values = split(Scenario, entry, where)
        axes = dict(flattened(scenario.sweep))
        for key, options in axes.items():
            if not isinstance(options, list) or not options:
                raise InputError.at(
                    where,
                    f"sweep.{key} must be a list of values, such as [1, 2].",
                    ("sweep", *key_parts(key)),
                    ("sweep", key),
                )
            if key.count(".") > MOST_DEPTH:
                raise InputError.at(where, f"a key of its sweep is nested more than {MOST_DEPTH} deep.", "sweep")
        total += math.prod(map(len, axes.values()))
        if total * site_count > MOST_JOBS:
            cause = f"{site_count:,} sites × {total:,} scenarios is over the limit of {MOST_JOBS:,}. Split the study."
            raise InputError.at(where, cause, "sweep")
        for combination in product(*axes.values()):
            point = dict(zip(axes, combination, strict=True))
            swept: Values = {}
            for key, value in point.items():
                set_dotted(swept, key, value)
            label = ", ".join(f"{key.removeprefix('technologies.')}={_label(value)}" for key, value in point.items())
            name = f"{scenario.name}[{label}]" if point else scenario.name
            own = merged(values | ({"load": scenario.load} if scenario.load else {}), swept)
            own = {"load_changes" if key == "load" else key: value for key, value in own.items()}
            yield Variant(name, Layer(where, own), point, scenario.name if point else None)


def _label(value: Any) -> str:
    return "+".join(map(_label, value)) if isinstance(value, list) else str(value)
