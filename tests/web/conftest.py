import os
import shutil
import signal
import socket
import subprocess
import threading
from contextlib import contextmanager

import httpx
import pytest
import uvicorn

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.motifs import Motif
from blocksdb.web import ServerLimits, create_app

from .awkward import DESCRIPTION, FAMILY, MEMBER, MOTIF, RELEASE

# Or else Chromium keeps trying to reach its maker.
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="session")
def proteins(fixtures, truth):
    """A held-back protein of each family."""
    return {truth[record.name]: record for record in read_sequences(fixtures / "queries.fa")}


@pytest.fixture(scope="session")
def served_db(tmp_path_factory, families_db):
    """Release v1 is the fixtures. Since then Pth has given way to a family with awkward names."""
    path = tmp_path_factory.mktemp("served") / "families.db"
    with blocksdb.open(shutil.copy(families_db, path)) as database:
        database.releases.create("v1")
        members = [
            member._replace(name=f"{MEMBER}{number}", description=DESCRIPTION)
            for number, member in enumerate(database.family("Pth").members)
        ]
        database.remove("Pth")
        database.build({FAMILY: members})
        database.describe(FAMILY, DESCRIPTION)
        database.describe("TIM", "Triosephosphate isomerase")
        motifs = [Motif.of_pattern("GATGAG", name=f"m{number:02}") for number in range(60)]
        database.save_motifs([*motifs, Motif.of_sites(MOTIF, ["ACGT"], description=DESCRIPTION)])
        database.releases.create(RELEASE, DESCRIPTION)
    return path


@pytest.fixture(scope="session")
def serving(command):
    """The real command, on a free port of loopback. It must log nothing, and stop cleanly."""

    @contextmanager
    def serving(db, *flags):
        arguments = [command, "serve", "--db", db, "--port", "0", *flags]
        with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as server:
            try:
                said = server.stderr.readline()
                assert said.startswith("blocksdb: serving at http://127.0.0.1:"), said
                with httpx.Client(base_url=said.split()[3], trust_env=False, timeout=60) as client:
                    yield client
            finally:
                server.send_signal(signal.SIGINT)
            assert (server.stderr.read(), server.wait()) == ("", 0)

    return serving


@pytest.fixture(scope="session")
def client(serving, served_db):
    with serving(served_db, "--allow-host", "Blocks.Example") as client:
        yield client


@pytest.fixture
def limited(running, served_db):
    """A server in this process, with these limits."""
    return lambda **limits: running(create_app(served_db, limits=ServerLimits(**limits)))


@pytest.fixture
def running():
    """A server in this process, for this application."""

    @contextmanager
    def running(app):
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none"))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            address = f"http://127.0.0.1:{listener.getsockname()[1]}"
            thread = threading.Thread(target=server.run, args=[[listener]])
            thread.start()
            try:
                with httpx.Client(base_url=address, trust_env=False, timeout=30) as client:
                    yield client
            finally:
                server.should_exit = True
                thread.join()

    return running


@pytest.fixture(scope="module")
def browser():
    """Not for the session: Playwright keeps an event loop running, which others would meet."""
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("needs Chromium on the PATH (`apt-get install chromium`)")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def page(browser, client):
    """It fails the test on a script's error, a dialog, or a request to anywhere else."""
    site, trouble = str(client.base_url), []
    with browser.new_context(base_url=site) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("console", lambda said: "Content Security" in said.text and trouble.append(said))
        own = (site, "file:", "blob:")
        page.on("request", lambda asked: asked.url.startswith(own) or trouble.append(asked.url))
        yield page
    assert not trouble
