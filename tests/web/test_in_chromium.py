import csv
import gzip
import io
import re
from functools import partial

import numpy as np
import pytest
from Bio.Seq import reverse_complement
from playwright.sync_api import expect

import blocksdb
import blocksdb.discovery
from blocksdb.report.search_report import ReportLimits, SearchReport

from ..invented import Inventor
from .awkward import DESCRIPTION, FAMILY, MEMBER, MOTIF, QUERY, RELEASE


def paste(page, text):
    page.get_by_label("Sequences").fill(text)
    page.get_by_role("button", name="Search").click()


def switch(page, release):
    page.locator("header").get_by_label("Release").select_option(label=release)
    with page.expect_navigation():
        page.get_by_role("button", name="Switch").click()


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.suggested_filename, download.value.path().read_text()


def column(page, table, number):
    return page.locator(f"#{table} tbody td:nth-child({number})").all_text_contents()


def evalues_shown(page):
    return [float(text.rstrip("?")) for text in column(page, "calls", 7)]


def assert_logos_are_drawn(page, within):
    """A logo whose letters were not found would have no extent."""
    logos = page.locator(f"{within} use")
    expect(logos.first).to_be_visible()
    assert min(logos.evaluate_all("all => all.map(use => use.getBBox().height)")) > 10


def assert_no_markup_got_in(page):
    assert page.locator("img, script:not([type])").count() == 1


@pytest.fixture(scope="module")
def report(tmp_path_factory, served_db, fixtures):
    """Large enough to be packed; and its calls."""
    path = tmp_path_factory.mktemp("report") / "report.html"
    with blocksdb.open(served_db) as database:
        database.report(fixtures / "queries.fa", path, release="v1")
        return path.as_uri(), list(database.classify(fixtures / "queries.fa", release="v1"))


def test_paste_see_the_family_open_it_and_switch_release(page, proteins):
    page.goto("/")
    paste(page, proteins["TIM"].residues)
    expect(page.locator("#calls tbody td").nth(1)).to_have_text("TIM")
    assert_logos_are_drawn(page, ".map")
    page.locator(".map").get_by_role("link", name="TIM").click()
    expect(page.locator("h1")).to_have_text("TIM Triosephosphate isomerase")
    assert_logos_are_drawn(page, "#logos")
    assert page.locator(".members tbody tr").count() == 13
    assert page.locator(".members").evaluate("own => own.offsetWidth == own.parentNode.clientWidth")
    assert page.get_by_role("region", name="Calibration").locator("circle").count() > 200

    switch(page, "v1")
    expect(page.locator("h1")).to_have_text("TIM")
    page.get_by_role("link", name="Families").click()
    expect(page.get_by_role("link", name="Pth")).to_be_visible()
    page.get_by_role("link", name="Search").click()
    paste(page, proteins["Pth"].residues)
    page.locator(".map").get_by_role("link", name="Pth").click()
    switch(page, "working state")
    expect(page.get_by_role("alert")).to_have_text("the working state has no family 'Pth'")

    page.get_by_role("link", name="Releases").click()
    page.get_by_label("From").select_option("v1")
    page.get_by_role("button", name="Compare").click()
    expect(page.locator(".lead")).to_have_text("62 added, 1 removed, 1 changed.")


def test_the_example_by_keyboard_alone(page):
    def go_to(words):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.matches('main *')") and (
                page.locator(":focus").text_content() == words
            ):
                return page.keyboard.press("Enter")
        raise AssertionError(f"Tab never reaches {words}")

    page.goto("/")
    for words in ("Try an example", "Search"):
        with page.expect_navigation():
            go_to(words)
    with page.expect_download() as download:
        go_to("Download TSV")
    assert download.value.path().read_text().splitlines()[1].split("\t")[1] == "GAPDH"


def test_uploads_and_their_refusals(page, proteins):
    def upload(content):
        page.goto("/")
        file = {"name": "q.fa.gz", "mimeType": "application/gzip", "buffer": content}
        page.get_by_label("Or a file").set_input_files(file)
        page.get_by_role("button", name="Search").click()

    upload(gzip.compress(f">twice\n{proteins['Adk'].residues}\n".encode() * 2))
    expect(page.locator(".lead")).to_contain_text("2 of 2 queries")
    expect(page.get_by_role("note")).to_contain_text("repeated identifiers")
    upload(b"A" * 9_000_000)
    expect(page.get_by_role("alert")).to_contain_text("limit of 5,000,000 bytes")


def test_awkward_names_stay_text(page, proteins):
    page.goto("/")
    switch(page, RELEASE)
    # With eight, the maps are packed, and reach the page through the script.
    for copies in (1, 8):
        page.get_by_role("link", name="Search").click()
        paste(page, f">{QUERY} {DESCRIPTION}\n{proteins['Pth'].residues}\n" * copies)
        expect(page.locator("#view h3")).to_have_text(f"{QUERY} {DESCRIPTION}")
        expect(page.locator(".map > svg")).to_have_attribute(
            "aria-label", re.compile(re.escape(f"{FAMILY} on {QUERY}").replace("/", r"\/"))
        )
        assert_no_markup_got_in(page)
    page.get_by_title("List these calls").click()
    assert column(page, "calls", 1) == [QUERY] * 8
    _, table = downloaded(page, page.get_by_role("button", name="Download TSV"))
    row = next(csv.DictReader(io.StringIO(table), delimiter="\t"))
    assert list(row.values())[:3] == [f"'{QUERY}", f"'{FAMILY}", f"'{DESCRIPTION}"]
    name, fasta = downloaded(page, page.get_by_role("button", name="Stretches (FASTA)"))
    assert (name, fasta.count("\n>") + 1) == ("stretches.faa", 8)
    _, counts = downloaded(page, page.get_by_role("button", name="Counts (TSV)"))
    assert [f"'{FAMILY}", "8"] in csv.reader(io.StringIO(counts), delimiter="\t")

    page.locator(".map").get_by_role("link").click()
    expect(page.locator("h1")).to_have_text(f"{FAMILY} {DESCRIPTION}")
    expect(page.locator(".members th").first).to_have_text(f"{MEMBER}0")
    expect(page.locator("#release")).to_have_value(RELEASE)
    assert_no_markup_got_in(page)
    name, _ = downloaded(page, page.get_by_role("link", name="Segments (TSV)"))
    assert re.fullmatch(r"a_\.\._b_c_d_e_41_é中_\w+\.tsv", name)
    switch(page, "working state")
    expect(page.locator("h1")).to_contain_text(FAMILY)

    page.get_by_role("link", name="Motifs").click()
    page.get_by_role("link", name=MOTIF).click()
    expect(page.locator("h1")).to_have_text(f"{MOTIF} {DESCRIPTION}")
    assert_logos_are_drawn(page, ".logos")
    for address in ("/families", "/motifs", "/releases", "/diff?old=v1"):
        page.goto(address)
        expect(page.locator("main")).to_contain_text("<script>alert(1)")
        assert_no_markup_got_in(page)


def test_a_report_sorts_filters_and_unpacks_its_maps(page, report):
    address, calls = report
    page.goto(address)
    expect(page.locator(".query h3")).to_contain_text(calls[0].query)
    table, evalues = page.locator("#calls"), sorted(call.evalue for call in calls)
    for expected in (evalues, evalues[::-1]):
        table.get_by_role("button", name="E-value").press("Enter")
        assert evalues_shown(page) == expected[:15]
    table.get_by_role("button", name="Next").press("Enter")
    assert evalues_shown(page) == evalues[::-1][15:30]
    page.locator("#families").get_by_title("List these calls").first.click()
    first = column(page, "families", 1)[0]
    assert column(page, "calls", 2) == [call.family for call in calls if call.family == first]

    table.get_by_role("searchbox").fill(f"{calls[-2].family.upper()} {calls[-2].query}")
    table.get_by_role("link").click()
    for call in calls[-2:]:
        expect(page.locator(".query h3")).to_contain_text(call.query)
        segments = page.locator(".map text[font-family]").all_text_contents()
        assert [own.strip("-") for own in segments] == [hit.segment for hit in call.hits]
        assert_logos_are_drawn(page, ".map")
        page.locator("#maps").get_by_role("button", name="Next").click(force=True)
    expect(page.locator("#maps").get_by_role("button", name="Next")).to_be_disabled()


_SHAPES = """figures => figures.map(figure => [...figure.querySelectorAll("*")].map(own => [
    own.tagName,
    own.children.length ? "" : own.textContent.trim(),
    [...own.attributes].map(({ localName, value }) => `${localName}=${value}`).sort().join(" "),
].join(" ")))"""


def test_the_script_draws_the_maps_that_python_does(
    page, served_db, proteins, tmp_path, monkeypatch
):
    invent, adk, dnak = Inventor(0), proteins["Adk"].residues, proteins["DnaK"].residues
    gene = invent.gene(proteins["TIM"].residues)
    shifted = invent.bases(12_000) + gene[:300] + gene[301:]
    files = {
        "a.faa": [adk[12:150], f"{adk[:60]}X*{adk[62:]}", invent.protein(2000) + dnak],
        "b.fna": [shifted, reverse_complement(shifted), "CA" + gene[100:500]],
    }
    for name, texts in files.items():
        (tmp_path / name).write_text(
            "".join(f">{QUERY}{name}{n}\n{t}\n" for n, t in enumerate(texts))
        )

    def report(name, maps_at_once):
        limits = ReportLimits(maps_at_once=maps_at_once)
        monkeypatch.setattr(
            "blocksdb.api.searches.explaining.SearchReport", partial(SearchReport, limits=limits)
        )
        with blocksdb.open(served_db) as database:
            database.report([tmp_path / own for own in files], tmp_path / name, best=True)
        return (tmp_path / name).as_uri()

    page.goto(report("python.html", 100))
    expected, packed = page.locator(".map").evaluate_all(_SHAPES), report("script.html", 1)
    assert len(expected) == 6
    assert 'aria-label="Block map:' not in (tmp_path / "script.html").read_text()
    number = re.compile(r"-?\d+\.?\d*")
    for index, shapes in enumerate(expected, 1):
        page.goto(f"{packed}#map-{index}")
        expect(page.locator(f"#map-{index}")).to_be_visible()
        (drawn,) = page.locator(".map").evaluate_all(_SHAPES)
        assert [number.sub("0", own) for own in drawn] == [number.sub("0", own) for own in shapes]
        # The two languages round a half differently.
        found, wanted = (np.array(number.findall(" ".join(own)), float) for own in (drawn, shapes))
        assert found == pytest.approx(wanted, abs=0.011, rel=0)


def test_a_query_of_many_domains_links_to_each(page, proteins):
    invent, names = Inventor(0), ["Adk", "TIM", "GrpE", "RplA", "EF-P", "PGK", "RNaseIII"]
    page.goto("/")
    paste(page, "".join(invent.gene(proteins[name].residues) + invent.bases(50) for name in names))
    for name in names:
        page.locator("#domains li a", has_text=name).click()
        expect(page.locator(".map:focus h4")).to_contain_text(name)
        expect(page.locator(".map:focus h4")).to_be_in_viewport()


def test_members_only_and_a_search_without_calls_say_what_to_try(page, proteins):
    invent = Inventor(0)
    half = invent.protein(300) + proteins["DnaK"].residues[:200] + invent.protein(500)
    page.goto("/")
    paste(page, f">half\n{half}\n>whole\n{proteins['Adk'].residues}\n")
    assert column(page, "calls", 3) == ["relative", "member"]
    track, table = (page.locator(own).bounding_box()["y"] for own in ("#domains", "#calls"))
    assert track < table
    fills = page.locator("#domains a rect").evaluate_all(
        "all => all.map(r => r.getAttribute('fill'))"
    )
    assert [fill == "#ffffff" for fill in fills] == [True, False]

    page.goto("/")
    page.get_by_label("Members only").check()
    paste(page, half)
    expect(page.locator("#advice")).to_contain_text("“members only” to see the 1 relative")
    page.goto("/")
    paste(page, invent.protein(100))
    expect(page.locator(".lead")).to_contain_text("searched 1 protein against 12 families")
    expect(page.locator("#advice")).to_contain_text("Try a sensitive search")


def test_nothing_spills_over_a_phones_screen(page, report):
    page.set_viewport_size({"width": 360, "height": 700})
    site = ("/?example=1", "/families", "/motifs", "/motif?name=m01", "/releases", "/diff?old=v1")
    for address in (*site, "/family?name=DnaK", "/api", report[0]):
        page.goto(address)
        if address == report[0]:
            expect(page.locator(".map")).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 360, address


def test_a_small_report_needs_no_script(browser, served_db, proteins, tmp_path):
    with blocksdb.open(served_db) as database:
        database.report([proteins["Adk"], proteins["TIM"]], tmp_path / "small.html")
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto((tmp_path / "small.html").as_uri())
        expect(page.locator(".map")).to_have_count(2)
        expect(page.locator(".map use").last).to_be_visible()
        expect(page.locator("#download")).to_be_hidden()


def test_the_pages_of_discover_and_cluster(page, run, tmp_path):
    invent = Inventor(0)
    peaks = (f">{QUERY}{n}\n{invent.bases(30)}GATGAGCAAGT{invent.bases(90)}\n" for n in range(12))
    peaks = "".join(peaks)
    run("discover", "-", "-o", tmp_path / "found.html", input=peaks)
    written = {
        format: run("discover", "-", "--format", format, input=peaks).stdout
        for format in ("meme", "jaspar", "bed")
    }
    page.goto((tmp_path / "found.html").as_uri())
    assert_logos_are_drawn(page, ".logos")
    assert column(page, "sites-1", 1) == [f"{QUERY}{n}" for n in range(10)]
    assert set(column(page, "sites-1", 2)) == {"31"}
    assert_no_markup_got_in(page)

    for label, format in {
        "Motifs (MEME)": "meme",
        "Motifs (JASPAR)": "jaspar",
        "Sites (BED)": "bed",
    }.items():
        name, text = downloaded(page, page.get_by_role("button", name=label))
        assert name.endswith(format)
        assert text == written[format]
    _, table = downloaded(page, page.get_by_role("button", name="Sites (TSV)"))
    rows = list(csv.DictReader(io.StringIO(table), delimiter="\t"))
    assert [(row["sequence"], row["start"]) for row in rows] == [
        (f"'{QUERY}{n}", "31") for n in range(12)
    ]
    assert downloaded(page, page.get_by_role("button", name="Logos (SVG)"))[1].startswith("<svg")

    patterns = "G.GATGAG\nAAAATTTT\nGATGAG.T\n"
    run("matrix", "cluster", "-", "-o", tmp_path / "clusters.html", input=patterns)
    page.goto((tmp_path / "clusters.html").as_uri())
    assert_logos_are_drawn(page, "#cluster-1")
    aligned = page.locator("#cluster-1 .residues").all_text_contents()
    assert aligned == ["G.GATGAG--", "--GATGAG.T"]
