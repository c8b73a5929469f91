"""Where the store is. The password stays inside the URL object, and out of all text."""

import os
from pathlib import Path
from urllib.parse import quote, quote_plus

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from ...schemas.errors import InputError

URL_VARIABLE = "GRIDFORAGE_DATABASE_URL"
DEFAULT_NAME = "gridforage.db"
_SECRET_OPTIONS = ("password", "sslpassword")


def store_url(db: str | Path | None, folder: Path) -> URL:
    """`db`, else the environment's URL, else a file in `folder`. A path stands for a SQLite file.

    A URL that differs from the environment's only by lacking its password gets that password.
    """
    ambient = os.environ.get(URL_VARIABLE)
    url = _parsed(str(db or ambient or folder / DEFAULT_NAME))
    if db and ambient and "://" in ambient and public_url(_parsed(ambient)) == url.render_as_string(False):
        return _parsed(ambient)
    return url


def public_url(url: URL) -> str:
    """Safe to show, and to pass to Prefect."""
    bare = URL.create(url.drivername, url.username, None, url.host, url.port, url.database, url.query)
    return bare.difference_update_query(_SECRET_OPTIONS).render_as_string()


def store_name(url: URL) -> str:
    return str(url.database) if url.get_backend_name() == "sqlite" else public_url(url)


def scrubbed(text: str, url: URL) -> str:
    for secret in (url.password, *(url.query.get(option) for option in _SECRET_OPTIONS)):
        if isinstance(secret, str) and secret:
            for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
                text = text.replace(spelling, "***")
    return text


def _parsed(text: str) -> URL:
    invalid = InputError(
        "The database URL is not valid. Give a file, sqlite:///FILE or postgresql://USER:PASSWORD@HOST/NAME, "
        "with any @ in the password written as %40."
    )
    if "://" not in text:
        if "password=" in text or (":" in text[2:] and "@" in text):  # a mistyped URL must not become a file name
            raise invalid
        return URL.create("sqlite", database=str(Path(text).expanduser().absolute()))
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise invalid from None
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(database=str(Path(str(url.database)).absolute()))
    if url.get_backend_name() not in ("postgres", "postgresql") or "@" in f"{url.host}{url.database}":
        raise invalid
    return url.set(drivername="postgresql+psycopg")
