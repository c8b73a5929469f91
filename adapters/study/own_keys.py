"""A table of the study file holds keys of its own, with any setting beside them."""

from typing import TypeVar

from ...schemas.base import Table, validated
from ...schemas.errors import InputError, Place, suggestion
from ...schemas.settings import Settings
from ...schemas.study import Scenario, Site, StudyKeys
from .layers import Values

T = TypeVar("T", bound=Table)

_HOMES = {
    "at the top of the file, above the first [[table]]": StudyKeys.model_fields,
    "under [[sites]]": Site.model_fields,
    "under [[scenarios]]": Scenario.model_fields,
}


def split(model: type[T], given: Values, where: Place) -> tuple[T, Values]:
    """A table's own keys as a model, and the settings that stand beside them."""
    require_known(model, given, where)
    own = {key: value for key, value in given.items() if key in model.model_fields}
    return validated(model, own, where), {key: value for key, value in given.items() if key not in own}


def require_known(model: type[Table], given: Values, where: Place) -> None:
    known = [*model.model_fields, *Settings.model_fields]
    for key in given:
        if key not in known:
            home = next((place for place, keys in _HOMES.items() if key in keys), None)
            hint = f"It belongs {home}." if home else suggestion(key, known)
            raise InputError.at(where, f"unknown key {key!r}. {hint}", key)
