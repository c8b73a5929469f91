"""Changing a study's text, so that its comments and its layout stay as they were."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from itertools import takewhile, zip_longest
from pathlib import PurePath
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from ...schemas.errors import Address, InputError
from . import sections
from .layers import Values

_HEADED_LISTS = ("sites", "scenarios")
"""These are written as `[[tables]]`; any other list stays on its line."""
_PART = re.compile(r'"((?:[^"\\]|\\.)*)"|([^."]+)')


def key_parts(key: str) -> tuple[str, ...]:
    """`technologies."a.b".unit_kw` has three."""
    if not re.fullmatch(rf"(?:{_PART.pattern})(?:\.(?:{_PART.pattern}))*", key):
        raise InputError(f"{key!r} is not a key. Write one such as max_lpsp or technologies.pv.unit_kw.")
    return tuple(bare or re.sub(r"\\(.)", r"\1", quoted) for quoted, bare in _PART.findall(key))


def dotted(parts: Sequence[str | int]) -> str:
    return ".".join(json.dumps(p, ensure_ascii=False) if re.search(r'[."]|^$', str(p)) else str(p) for p in parts)


def value_at(values: Any, address: Address) -> Any:
    """None where nothing is stated."""
    for part in address:
        if isinstance(values, list) and isinstance(part, int) and part < len(values):
            values = values[part]
        elif isinstance(values, Mapping):
            values = values.get(part)
        else:
            return None
    return values


def addresses(values: Any, start: Address = ()) -> Iterator[Address]:
    """Of every table and value, parents first. A list of plain values is one value."""
    is_tables = isinstance(values, list) and any(isinstance(item, dict) for item in values)
    for part, inner in values.items() if isinstance(values, dict) else enumerate(values) if is_tables else ():
        yield (*start, part)
        yield from addresses(inner, (*start, part))


def with_value(values: Values, address: Address, value: Any) -> Values:
    """A copy. None takes the key out, with any table that this leaves empty. One past a list's end adds to it."""
    changed = deepcopy(values)
    _put(changed, address, _plain(value))
    return changed


def edited(text: str, address: Address, value: Any) -> str:
    """The same change, in the text. Of a table or a list of tables, only what differs is written."""
    before, stepped = tomllib.loads(text), text
    with suppress(InputError):
        for step in _differences(value_at(before, address), _plain(value), address):
            stepped = _rewritten(stepped, *step)
        if _same(tomllib.loads(stepped), with_value(before, address, value)):
            return stepped
    return _rewritten(text, address, value)


def _differences(old: Any, new: Any, address: Address) -> Iterator[tuple[Address, Any]]:
    """The changes that lead from one to the other, in order."""
    if isinstance(old, dict) and isinstance(new, dict) and new:
        for key in new | old:  # the new keys come first, so that the table is never left empty
            yield from _differences(old.get(key), new.get(key), (*address, key))
    elif _is_tables(new) and (_is_tables(old) or (old is None and address in [(name,) for name in _HEADED_LISTS])):
        old = old or []
        kept = [entry.get("name", entry) for entry in new]
        gone = [at for at, entry in enumerate(old) if entry.get("name", entry) not in kept][
            : max(len(old) - len(new), 0)
        ]
        yield from (((*address, at), None) for at in reversed(gone))
        for at, pair in enumerate(zip_longest([entry for at, entry in enumerate(old) if at not in gone], new)):
            yield from _differences(pair[0], pair[1], (*address, at))
    elif not _same(old, new):
        yield address, new


def _is_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(entry, dict) for entry in value)


def _rewritten(text: str, address: Address, value: Any) -> str:
    """The outcome is read back, since a table can be laid out in many ways."""
    before = tomllib.loads(text)
    wanted = with_value(before, address, value)
    if _same(before, wanted):
        return text
    text = text.removesuffix("\n") + "\n"
    with suppress(tomllib.TOMLDecodeError):
        if _same(tomllib.loads(attempt := _by_sections(text, address, _plain(value), wanted)), wanted):
            return attempt
    for depth in range(len(address), 0, -1):  # if the value cannot be changed alone, the table around it is rewritten
        for is_moved in (False, True):
            with suppress(TOMLKitError, tomllib.TOMLDecodeError, LookupError, TypeError, ValueError):
                cleared = _written(text, address[:depth], None) if is_moved else text
                attempt = _written(cleared, address[:depth], value_at(wanted, address[:depth]))
                for layout in (_above_comments(text, attempt), attempt):
                    if _same(tomllib.loads(layout), wanted):
                        return layout
    raise InputError(f"{dotted(address)} cannot be changed without harm to the study's layout. Edit the file by hand.")


def _same(one: Any, other: Any) -> bool:
    """Unlike `==`, it tells true from 1."""
    return json.dumps(one, sort_keys=True, default=str) == json.dumps(other, sort_keys=True, default=str)


def _plain(value: Any) -> Any:
    """As TOML can hold it. Notebooks hand over tuples, paths and NumPy's numbers."""
    if isinstance(value, Mapping):
        return {str(key): _plain(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, list | tuple) and not any(item is None for item in value):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, PurePath):
        return value.as_posix()
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"A study cannot hold {value!r}. Give a number, text, true or false, a list or a table.")


def _put(parent: Any, address: Address, value: Any) -> None:
    part, rest = address[0], address[1:]
    if isinstance(parent, list) != isinstance(part, int):
        raise InputError(f"{dotted(address)} stands in a list, which is changed as a whole.")
    inner = value_at(parent, (part,))
    if rest and (value is not None or isinstance(inner, dict | list)):
        if isinstance(inner, str):  # a bare path gains options
            inner = {"path": inner}
        elif not isinstance(inner, dict | list):
            inner = [] if isinstance(rest[0], int) else {}
        _put(inner, rest, value)
        value = inner or None
    elif rest:
        return
    if value is None and inner is not None:
        del parent[part]
    elif value is not None and part == len(parent):
        parent.append(value)
    elif value is not None:
        parent[part] = value


def _above_comments(before: str, after: str) -> str:
    """tomlkit puts a new key below a table's last comments, which are about what follows. This moves it up."""
    old, new = before.splitlines(keepends=True), after.splitlines(keepends=True)
    at = next((at for at, (one, other) in enumerate(zip(old, new, strict=False)) if one != other), len(old))
    added = [line for line in new[at : at + len(new) - len(old)] if line.strip()]
    if len(added) != 1 or new[at + len(new) - len(old) :] != old[at:] or added[0].lstrip().startswith(("[", "{")):
        return after
    remarks = takewhile(lambda line: line.strip()[:1] in ("", "#"), reversed(old[:at]))
    at -= len(list(remarks))
    return "".join([*old[:at], *added, *old[at:]]) if at else after


def _by_sections(text: str, address: Address, value: Any, wanted: Values) -> str:
    """The change as the loss or the gain of whole sections. Where it is neither, the text is not what is wanted."""
    if value is None:
        emptied = (address[:depth] for depth in range(1, len(address)) if value_at(wanted, address[:depth]) is None)
        return sections.without(text, next(emptied, address))
    group = address[:-1]
    is_headed = sections.has(text, group) or (len(group) == 1 and group[0] in _HEADED_LISTS)
    if not (is_headed and isinstance(address[-1], int) and isinstance(value, dict)):
        return text
    header = ".".join(tomlkit.key(part).as_string() for part in group if isinstance(part, str))
    lines = (f"{tomlkit.key(key).as_string()} = {toml_text(inner)}\n" for key, inner in value.items())
    return sections.with_entry(text, group, f"[[{header}]]\n{''.join(lines)}")


def _written(text: str, address: Address, value: Any) -> str:
    document = tomlkit.parse(text)
    parent: Any = document
    stated: Any = tomllib.loads(text)
    while len(address) > 1 and isinstance(value_at(stated, address[:1]), dict | list):
        if address[0] not in _HEADED_LISTS and _is_new_dotted(parent[address[0]], stated[address[0]], address):
            break
        parent, stated, address = parent[address[0]], stated[address[0]], address[1:]
    part, is_stated = address[0], value_at(stated, address) is not None
    if value is None:
        if is_stated:
            del parent[part]
    elif isinstance(parent, list) and part == len(parent):
        parent.append(_inline(value))
    elif len(address) == 1:
        parent[part] = _inline(value)
    else:
        parent[tomlkit.key([str(one) for one in address])] = _inline(value)
    return tomlkit.dumps(document)


def _is_new_dotted(table: Any, stated: Any, address: Address) -> bool:
    """A new key of a table that is spelt only in dotted keys takes a line of its own."""
    is_spelt_out = isinstance(table, InlineTable | list) or not getattr(table, "is_super_table", lambda: True)()
    return not is_spelt_out and value_at(stated, address[1:2]) is None


def _inline(value: Any) -> Any:
    return tomlkit.value(toml_text(value))


def toml_text(value: Any) -> str:
    """On one line."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{tomlkit.key(key).as_string()} = {toml_text(inner)}" for key, inner in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_text, value))}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return str(tomlkit.item(value).as_string())
