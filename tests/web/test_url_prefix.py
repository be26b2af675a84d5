import pytest
from fastapi import FastAPI
from playwright.sync_api import expect

from blocksdb import InputError
from blocksdb.web import create_app

from .proxy import proxy

PREFIX = "/lab/blocks"
PAGES = ["/", "/families", "/family?name=TIM", "/motifs", "/motif?name=m01", "/releases", "/api"]
TARGETS = "all => all.map(own => own.href ?? own.action)"


@pytest.fixture(scope="module")
def prefixed(serving, served_db):
    with serving(served_db, "--url-prefix", f"{PREFIX}/") as client:
        assert client.base_url.path == f"{PREFIX}/"
        yield client


@pytest.mark.parametrize(
    ("server", "strips"), [("prefixed", False), ("prefixed", True), ("client", True)]
)
def test_every_link_form_and_download_works_behind_a_proxy(browser, request, server, strips):
    behind = proxy(request.getfixturevalue(server), PREFIX, strips)
    with behind as (site, failed), browser.new_context() as context:
        page, targets = context.new_page(), set()
        for path in (*PAGES, "/diff?old=v1", "/no/such/page"):
            page.goto(site + path)
            targets.update(page.locator("a[href], form[action]").evaluate_all(TARGETS))
        assert failed == [f"{PREFIX}/no/such/page"]
        failed.clear()
        assert all(target.startswith(f"{site}/") for target in targets)
        one_a_route = {own.partition("?")[0]: own for own in sorted(targets) if "#" not in own}
        assert len(one_a_route) == 12
        assert all(context.request.get(target).ok for target in one_a_route.values())

        page.goto(site if server == "prefixed" else f"{site}/")
        page.get_by_role("link", name="Try an example").click()
        page.get_by_role("button", name="Search").click()
        page.locator(".map").get_by_role("link", name="GAPDH").click()
        expect(page.locator("[aria-current]")).to_have_text("Families")
        with page.expect_download() as download:
            page.get_by_role("link", name="Segments (TSV)").click()
        assert "GAPDH" in download.value.path().read_text()
        page.get_by_role("link", name="Releases").click()
        page.get_by_role("button", name="Compare").click()
        page.wait_for_url(f"{site}/diff?*")
        assert not failed


def test_the_api_knows_its_prefix(prefixed):
    assert prefixed.get("/api/openapi.json").json()["servers"] == [{"url": PREFIX}]
    assert "no family" in prefixed.get("/api/family?name=none").json()["detail"]
    assert f"{PREFIX}/api/classify?best" in prefixed.get("/api").text


def test_a_page_may_be_named_like_the_prefix(running, served_db):
    with running(create_app(served_db, url_prefix="motifs")) as client:
        for path in ("/motifs", "/motifs/motifs"):
            assert 'href="/motifs/motif?name=m01"' in client.get(path).text
        assert "Try an example" in client.get("/motifs/").text


def test_the_application_can_be_mounted_in_another(running, served_db):
    site, app = FastAPI(), create_app(served_db)
    site.mount("/my blocks", app)
    with running(app), running(site) as client:
        assert 'href="/my%20blocks/family?name=TIM"' in client.get("/my blocks/families").text


@pytest.mark.parametrize("prefix", ["https://lab.example/blocks", "/a/../b", "/a?b", "/api"])
def test_a_prefix_that_cannot_work_is_refused(served_db, prefix):
    with pytest.raises(InputError, match=r"url.prefix"):
        create_app(served_db, url_prefix=prefix)
