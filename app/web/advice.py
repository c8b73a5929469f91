"""Messages name settings by their keys in the study file. On a page, each becomes its field's label, and a link."""

import json
import re
from functools import cache

from markupsafe import Markup, escape

from ...schemas.settings import Settings
from ..fields import Field, fields_of

_VALUE = r"true|false|-?(?:0|[1-9]\d*)(?:\.\d+)?"
_STATEMENT = re.compile(rf"(?<![\w./`-])([a-z]\w*_\w+)(?: = ({_VALUE}))?(?![\w/`-]|[.,]\w| =)")
_CUSTOMERS = re.compile(r"add this above the study's first \[table\]: site_overrides\..*\.load\.customers = \{.*?\}")


def with_labels(message: str) -> Markup:
    """`max_lpsp = 0.02` becomes `Most demand unserved: 2%`."""

    def link(found: re.Match[str]) -> str:
        if (field := _fields().get(found[1])) is None:
            return found[0]
        value = found[2] and {"true": "yes", "false": "no"}.get(found[2], field.text(json.loads(found[2])))
        words = f"{field.label}: {value}" if value else field.label
        return f'<a href="/settings#f-{field.key}">{escape(words)}</a>'

    said = _CUSTOMERS.sub("count its customers under Inputs, in its made-up load", message)
    return Markup(_STATEMENT.sub(link, str(escape(said))))


@cache
def _fields() -> dict[str, Field]:
    return {field.key: field for field in fields_of(Settings)}
