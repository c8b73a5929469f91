"""The base of every table in a study file, and plain wording for its faults."""

import re
import reprlib
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from .errors import Address, InputError, Place, Refusal, counted, figure, suggestion

MOST_AMOUNT = 10**15
"""No amount may be larger. Doubles still count whole units there, and it is about a billion dollars in rials."""
MOST_COUNT = 10**9
_OVER_THE_LIMIT = f"over the limit of {MOST_AMOUNT:,} on any amount"


def check_amount(what: str, amount: float, *keys: str | Address) -> None:
    """For a validator, of an amount that follows from several keys."""
    if amount > MOST_AMOUNT:
        raise Refusal(f"{what} comes to {figure(amount, 4)}, which is {_OVER_THE_LIMIT}", *keys)


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


def _from_percent(value: Any) -> Any:
    if isinstance(value, str) and (written := re.fullmatch(r"\s*(-?\d*[.,]?\d+)\s*%\s*", value)):
        return float(f"{written[1].replace(',', '.')}e-2")
    return _no_boolean(value)


def as_list(value: Any) -> Any:
    """Lets one value stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


Number = Annotated[float, BeforeValidator(_no_boolean)]
Amount = Annotated[float, Field(ge=0, le=MOST_AMOUNT), BeforeValidator(_no_boolean)]
Positive = Annotated[float, Field(gt=0, le=MOST_AMOUNT), BeforeValidator(_no_boolean)]
Fraction = Annotated[float, BeforeValidator(_from_percent)]
"""A number, or text such as "0.1%"."""
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(_from_percent)]
Rate = Annotated[float, Field(ge=0, lt=1), BeforeValidator(_from_percent)]
Efficiency = Annotated[float, Field(gt=0, le=1), BeforeValidator(_from_percent)]
Count = Annotated[int, Field(ge=0, le=MOST_COUNT), BeforeValidator(_no_boolean)]


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value in nested tables, under its dotted key."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


class Table(BaseModel):
    """A frozen group of settings that refuses unknown keys. Field docstrings become the reference."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    def changed(self, **keys: Any) -> Self:
        """A copy with other values for these keys, checked as a study's are. `model_copy` checks nothing."""
        stated = {key: getattr(self, key) for key in self.model_fields_set}
        return validated(type(self), stated | keys, "")

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    raise Refusal(f"unknown key {key!r}. {suggestion(str(key), cls.model_fields)}", str(key))
        return given


_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80

T = TypeVar("T", bound=BaseModel)


def validated(model: type[T], given: Any, where: Place | str) -> T:
    """Builds a model, or raises an InputError that starts with `where` and names the key at fault."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise InputError.at(where, explained(error), *keys_at_fault(error)) from None


def explained(error: ValidationError) -> str:
    """Its first fault, in plain words, with the key."""
    fault = _first(error)
    key = ".".join(part for part in _address(fault) if isinstance(part, str))
    if fault["type"] == "missing":
        return f"{key} is required."
    if fault["type"].startswith("union_tag"):
        return f"{key} is not in the catalog, so it needs a kind: wind, pv, hydro, battery, inverter or generator."
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
        return (f"{key}: {cause}" if key else cause) + ("" if cause[-1] in ".?" else ".")
    return f"{key} = {_BRIEF.repr(fault['input'])}: {_expected(fault)}."


def keys_at_fault(error: ValidationError) -> list[Address]:
    """Those that bear on its first fault. A technology may inherit a fault, so others that have it count too."""
    first, keys = _first(error), []
    alike = [fault for fault in error.errors() if (fault["msg"], fault["loc"][3:]) == (first["msg"], first["loc"][3:])]
    for fault in alike if first["loc"][:1] == ("technologies",) else [first]:
        if isinstance(refusal := fault.get("ctx", {}).get("error"), Refusal) and refusal.keys:
            keys += [(*_address(fault), *key) for key in refusal.keys]
        else:
            keys.append((*_address(fault), "kind") if fault["type"].startswith("union_tag") else _address(fault))
    return [key for key in dict.fromkeys(keys) if key]


def _first(error: ValidationError) -> ErrorDetails:
    fault, *others = error.errors()
    if fault["type"] == "float_type" and isinstance(fault["input"], dict):  # the key takes a number or a table
        return next((other for other in others if other["loc"][:1] == fault["loc"][:1]), fault)
    return fault


def _address(fault: ErrorDetails) -> Address:
    parts = list(fault["loc"])
    if parts[:1] == ["technologies"]:
        return (*parts[:2], *(part for part in parts[3:] if not _is_type(str(part))))  # the third is its kind
    return tuple(part for part in parts if not _is_type(str(part)))


def _is_type(part: str) -> bool:
    """pydantic names the branch of a union that it tried."""
    return "[" in part or part in ("float", "constrained-float", "str")


def _expected(fault: ErrorDetails) -> str:
    plain = {
        "model_type": "it should be a { table }, or a path in quotes where it names a file",
        "dict_type": "it should be a { table }",
        "list_type": "it should be a [list]",
        "float_parsing": "it should be a number with no quotes or unit; write 1% as 0.01",
    }
    plain |= dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "it should be a whole number")
    limits = fault.get("ctx", {})
    if fault["type"] in ("too_short", "too_long"):
        side, key = ("least", "min_length") if fault["type"] == "too_short" else ("most", "max_length")
        return f"it should have at {side} {counted(limits[key], 'item')}"
    most = limits.get("lt", limits.get("le", 0))
    if most == MOST_AMOUNT:
        return f"it is {_OVER_THE_LIMIT}"
    share = "; write 1% as 0.01" if 0 < most <= 1 and fault["loc"][-1:] != ("max_units",) else ""
    return plain.get(fault["type"]) or fault["msg"].replace("Input should", "it should") + share
