"""One workbench and one browser for all of a file's tests. Each test has its own study, in the workbench's folder."""

import shutil
from itertools import count

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from gridforage.app.view import StudyView
from gridforage.app.web.server import serving
from tests.services import require
from tests.support import bare_study

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PATIENCE_MS = 150_000  # it only stops a hung test
_NUMBERS = count()


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("workbench")


@pytest.fixture
def folder(home):
    return home / f"study-{next(_NUMBERS)}"


@pytest.fixture(scope="module")
def admission(home):
    with serving(home, port=0) as admitted:
        yield admitted


def client_of(admission):
    base, headers = admission.address.partition("/?")[0], {"Authorization": f"token {admission.token}"}
    return httpx.Client(base_url=base, headers=headers, timeout=PATIENCE_MS / 1000, trust_env=False)


@pytest.fixture(scope="module")
def client(admission):
    with client_of(admission) as opened:
        yield opened


@pytest.fixture
def study(folder, client):
    path = bare_study(folder)
    assert client.post("/start", data={"folder": folder.name}).status_code == 303
    return StudyView(path)


@pytest.fixture(scope="module")
def browser_context(admission):
    chromium = require(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        context = browser.new_context(base_url=admission.address.partition("/?")[0], reduced_motion="reduce")
        context.set_default_timeout(PATIENCE_MS)
        context.new_page().goto(admission.address)
        yield context
        browser.close()
    expect.set_options(timeout=None)


@pytest.fixture
def page(browser_context, admission):
    """It fails the test on a script's error, a server's error, or a request to any other address."""
    opened, faults = browser_context.new_page(), []
    own = (f"http://127.0.0.1:{admission.port}/", "data:", "blob:")
    opened.on("pageerror", faults.append)
    opened.on("dialog", lambda dialog: dialog.accept() if dialog.type == "beforeunload" else faults.append(dialog))
    opened.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
    opened.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    opened.on("response", lambda response: response.status >= 500 and faults.append(response.url))
    yield opened
    opened.close()
    assert faults == []
