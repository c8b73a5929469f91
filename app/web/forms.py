"""What was typed into a form, and what is wrong with it."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

from fastapi import Depends, Request

from ...adapters.study.editing import key_parts
from ...schemas.errors import ConflictError, FaultyStudyError, InputError, StudyFault
from ...schemas.plain_words import sentence
from ..fields import Field
from ..view import StudyView
from .bench import Bench, bench_of

Place = dict[str, str]
"""`site`, `scenario` or `future`, as the study's methods take them."""


class Form:
    """A page that is shown again after a refusal keeps what was typed, with each fault beside its field."""

    def __init__(self, pairs: Iterable[tuple[str, Any]] = ()) -> None:
        lists: dict[str, list[str]] = defaultdict(list)
        for name, text in pairs:
            lists[name] += [text.strip()] if isinstance(text, str) and text.strip() else []
        self.entries = {name: ", ".join(texts) for name, texts in lists.items() if name != "token"}
        self.faults: dict[str, list[str]] = defaultdict(list)
        """By a field's key. Those of the form as a whole are under the empty one."""
        self.rows: dict[str | None, str] = {}
        """In a table of futures: what starts the keys of each one's fields."""
        self._fields: list[Field] = []

    def __getitem__(self, name: str) -> str:
        return self.entries.get(name, "")

    @property
    def is_refused(self) -> bool:
        return any(self.faults.values())

    def shown(self, field: Field) -> str:
        return self.entries.get(field.key, field.text(field.value))

    def changes(self, fields: Iterable[Field]) -> dict[str, Any]:
        """The values of the fields that the user changed. The others stay as the study now has them."""
        changes, was = {}, self._was()
        for field in fields:
            self._fields.append(field)
            now = field.text(field.value)
            then = now if was is None else was.get(field.key, "")
            if _is_same(field, self.entries.get(field.key, then), then):
                self.entries.pop(field.key, None)
            elif then != now:
                self.faults[field.key].append(f"Changed elsewhere to {now or 'its default'}.")
            else:
                with self.blaming(field.key):
                    changes[field.key] = field.read(self[field.key])
        return changes

    @contextmanager
    def blaming(self, key: str = "", place: Place | None = None) -> Iterator[None]:
        """Keeps a refusal, to be shown."""
        try:
            yield
        except FaultyStudyError as error:
            self.place_faults(error.faults, place or {}, self._fields)
        except (InputError, ConflictError) as error:
            self.faults[key].append(str(error))

    def place_faults(self, faults: Iterable[StudyFault], place: Place, fields: Iterable[Field]) -> None:
        """Beside the field of that key, or the nearest to it. Any other goes above the form."""
        keys = {field.key: field for field in fields}
        for fault in faults:
            own, is_here = self.rows.get(fault.future, "") + fault.key, place_of(fault) == place
            near = [key for key in keys if f"{own}.".startswith(f"{key}.")]
            within = [key for key in keys if key.startswith(f"{own}.") and not self.rows]
            near += [key for key in within if key in self.entries or len(within) == 1]
            key = near[0] if near and (is_here or fault.future in self.rows or near[0] in self.entries) else ""
            message = beside(keys[key], fault.cause) if key else fault.cause if is_here else fault.message
            if message not in self.faults[key]:
                self.faults[key].append(message)

    def save(
        self, bench: Bench, change: Callable[[StudyView], object], notice: str, place: Place | None = None
    ) -> bool:
        """If an entry could not be read, nothing is saved, but the others' faults are still found."""

        def change_or_refuse(study: StudyView) -> None:
            known = study.check()
            change(study)
            raise FaultyStudyError([one for one in study.check() if not (one.fails_site_only or one in known)])

        with self.blaming(place=place):
            bench.save(self["version"], change_or_refuse if self.is_refused else change, notice)
        return not self.is_refused

    def _was(self) -> Mapping[str, str] | None:
        """What the fields showed at first."""
        try:
            return {str(key): str(text) for key, text in json.loads(self["was"]).items()}
        except (ValueError, AttributeError):
            return None


def as_shown(fields: Iterable[Field]) -> str:
    """For the hidden entry `was`."""
    return json.dumps({field.key: field.text(field.value) for field in fields if field.value is not None})


def plain_field(key: str, label: str, unit: str = "", meaning: str = "", **more: Any) -> Field:
    """A number, unless `types` says otherwise."""
    return Field(key, label, "", unit, meaning, frozenset({float}), ())._replace(**more)


def place_of(fault: StudyFault) -> Place:
    names = {"site": fault.site, "scenario": fault.scenario, "future": fault.future}
    return {noun: name for noun, name in names.items() if name is not None}


def beside(field: Field, cause: str) -> str:
    """A fault as it is said beside its field: without the key, and with a share's limits in percent."""
    cause = re.sub(r"; write 1% as 0\.01| with no quotes or unit| Its row gives no .*", "", cause)
    if (table := ".".join(key_parts(field.key)[:-1])) and cause.startswith(f"{table}: "):
        return sentence(cause.removeprefix(f"{table}: "))
    if cause.endswith(" is required."):
        return "This is needed."
    if not (said := re.fullmatch(r".*? = .*?: (it should .*)", cause)):
        return cause
    if field.is_share:
        return sentence(re.sub(r"(?<=than |l to )-?\d+(\.\d+)?", lambda limit: field.text(float(limit[0])), said[1]))
    return sentence(said[1])


def _is_same(field: Field, typed: str, shown: str) -> bool:
    """Boxes that are ticked come back in the page's order."""
    return set(typed.split(", ")) == set(shown.split(", ")) if field.choices else typed == shown


async def _posted(request: Request) -> Form:
    form = Form((await request.form(max_files=0, max_fields=5000)).multi_items())
    bench_of(request).require_open(form["study"])
    return form


def _asked(request: Request) -> Form:
    return Form(request.query_params.multi_items())


Posted = Annotated[Form, Depends(_posted)]
Asked = Annotated[Form, Depends(_asked)]
