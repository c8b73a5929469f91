"""The built-in catalogs: settings and technologies on which a study builds."""

from importlib.resources import files

from ....schemas.errors import InputError, suggestion

NAMES = ("planning", "current", "paper")


def catalog_text(name: str) -> str:
    if name not in NAMES:
        raise InputError(f"No built-in catalog {name!r}. {suggestion(name, NAMES)}")
    return (files(__package__) / f"{name}.toml").read_text(encoding="utf-8")
