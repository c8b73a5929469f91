"""Writes the reference tables in the manual from the schemas. Run by `make docs`; a test holds them current."""

import json
import re
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gridforage.schemas import allocation, customers, results, settings, sources, study, technology

DOCS = Path(__file__).parent
MODULES = (allocation, customers, results, settings, sources, study, technology)
MARKED = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value in (None, {}, []) or isinstance(value, BaseModel):
        return ""
    value = value[0] if isinstance(value, list) else value
    return f"`{value:.6g}`" if isinstance(value, float) else f"`{json.dumps(value)}`"


def table(model: type[BaseModel]) -> str:
    """The model's own keys, less those of its base, which has a table of its own."""
    inherited = getattr(model.__base__, "model_fields", {})
    fields = {name: field for name, field in model.model_fields.items() if name not in inherited and name != "kind"}
    if issubclass(model, results.Part):
        rows = [f"| `{name}` | {field.description or ''} |" for name, field in fields.items() if not field.exclude]
        return "\n".join(["| Field | Meaning |", "|---|---|", *rows, ""])
    rows = [
        f"| `{name}` | {default(field)} | {' '.join(str(field.description).split())} |"
        for name, field in fields.items()
    ]
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows, ""])


def refreshed(page: str) -> str:
    def fill(found: re.Match[str]) -> str:
        model = next(getattr(module, found[2]) for module in MODULES if hasattr(module, found[2]))
        return found[1] + table(model) + found[3]

    return MARKED.sub(fill, page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
