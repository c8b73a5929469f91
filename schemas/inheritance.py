"""Filling in a technology that is `like` another."""

from contextlib import suppress
from typing import Any

from .errors import Refusal, suggestion


def filled_in(written: dict[str, Any], existing: dict[str, int], head_m: float | None) -> dict[str, Any]:
    """Each technology's keys, with those of the one that it is `like`. A scheme may take the site's head."""

    def keys_of(name: str, asking: tuple[str, ...] = ()) -> Any:
        keys = written[name]
        if not (isinstance(keys, dict) and isinstance(like := keys.get("like"), str)):
            return keys
        if not isinstance(written.get(like), dict):
            raise Refusal(f"{name}.like: no technology {like!r}. {suggestion(like, written)}", (name, "like"), like)
        if like in (*asking, name):
            raise Refusal(
                f"{name} is like {like}, which leads back to {name}. Describe one of them in full",
                (name, "like"),
                (like, "like"),
            )
        return _inherited(keys_of(like, (*asking, name)), keys, existing.get(name, 0)) | keys

    filled = {name: keys_of(name) for name in written}
    schemes = {name: keys for name, keys in filled.items() if isinstance(keys, dict) and keys.get("kind") == "hydro"}
    return filled | {name: {"head_m": head_m} | keys for name, keys in schemes.items()}


def _inherited(model: dict[str, Any], keys: dict[str, Any], existing: int) -> dict[str, Any]:
    """Where any kind but a generator comes in another size, `max_units` carries over as the same kW or kWh."""
    taken = {key: value for key, value in model.items() if key != "min_units"}
    size = "unit_kwh" if model.get("kind") == "battery" else "unit_kw"
    if model.get("kind") == "hydro" and keys.keys() & (rating := {"unit_kw", "design_flow_m3_s"}):
        return {key: value for key, value in taken.items() if key not in rating}
    if model.get("kind") != "generator" and isinstance(model.get("max_units"), int) and model["max_units"] > 0:
        with suppress(KeyError, TypeError, ValueError, ArithmeticError):  # validation names a bad size
            units = int(model["max_units"] / (keys[size] / model[size]) + 1e-9)
            taken["max_units"] = max(units, existing, keys.get("min_units", 0))
    return taken
