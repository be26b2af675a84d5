"""Time the server and the HTML report, or take screenshots of them.

    python benchmarks/browser.py times DB PROTEOME
    python benchmarks/browser.py screenshots FOLDER

The screenshots are of the fixtures, at a desktop's and a phone's width. FOLDER/report.png is the
one in docs/. Both need Chromium on the PATH.
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import httpx
from measuring import BLOCKSDB, blocksdb_cost, print_header, print_row
from playwright.sync_api import Browser, sync_playwright

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences

FIXTURES = Path(__file__).parent.parent / "fixtures"
PICTURED = "tr|Q4EDD1|Q4EDD1_9RICK"
"""The pictured query is a triosephosphate isomerase with missing blocks, strong and weak hits."""
CLIENTS, ROUNDS, SAMPLE = 20, 10, 100
UNTIL_DRAWN = """async (shown) => {
    while (!document.querySelector(shown)) await new Promise(requestAnimationFrame);
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
}"""
"""Playwright's own waiting looks ever less often, and would add to the time."""


@contextmanager
def served(db: Path) -> Iterator[str]:
    """Run `blocksdb serve` on a free port, and yield its address."""
    command = [BLOCKSDB, "serve", "--db", db, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            said = server.stderr.readline()
            if "serving at" not in said:
                raise SystemExit(said)
            yield said.split()[3]
        finally:
            server.terminate()


@contextmanager
def chromium() -> Iterator[Browser]:
    """Start a headless Chromium, and yield it."""
    program = shutil.which("chromium") or sys.exit("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def milliseconds(action: Callable[[], object]) -> float:
    """Time one call of an action."""
    started = time.perf_counter()
    action()
    return 1000 * (time.perf_counter() - started)


def requests(address: str, db: Path, proteome: Path) -> None:
    """Print the latency of pages and searches for one client, then the throughput for many."""
    with blocksdb.open(db) as database:
        families = sorted(database.families(), key=lambda family: -family.columns)
        called = {call.query for call in database.classify(proteome, hits=False)}
    proteins = [f">{r.name}\n{r.residues}\n" for r in read_sequences(proteome) if r.name in called]
    # The samples are spread evenly, and the families go from the largest down.
    families, proteins = (items[:: max(len(items) // SAMPLE, 1)] for items in (families, proteins))

    def family_page(client: httpx.Client, turn: int) -> httpx.Response:
        return client.get("/family", params={"name": families[turn % len(families)].family})

    def search_page(client: httpx.Client, turn: int) -> httpx.Response:
        return client.post("/", data={"sequences": proteins[turn % len(proteins)]})

    def search_api(client: httpx.Client, turn: int) -> httpx.Response:
        return client.post("/api/classify", content=proteins[turn % len(proteins)])

    kinds = {"family page": family_page, "search, page": search_page, "search, API": search_api}
    connect = partial(httpx.Client, base_url=address, timeout=60, trust_env=False)
    print_header(f"one client, {SAMPLE} different requests", "median, ms", "slowest, ms")
    with connect() as client:
        for name, ask in kinds.items():
            ask(client, 1)
            times = [
                milliseconds(lambda: ask(client, turn).raise_for_status())  # noqa: B023
                for turn in range(SAMPLE)
            ]
            print_row(name, round(statistics.median(times)), round(max(times)))

    def visit(number: int) -> list[int]:
        with connect() as client:
            turns = range(number * ROUNDS, (number + 1) * ROUNDS)
            return [ask(client, turn).status_code for turn in turns for ask in kinds.values()]

    started = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        statuses = Counter(status for got in pool.map(visit, range(CLIENTS)) for status in got)
    rate = statuses.total() / (time.perf_counter() - started)
    print_header("clients at once", "requests", "errors", "requests a second")
    print_row(CLIENTS, statuses.total(), statuses.total() - statuses[200], round(rate))


def times(db: Path, proteome: Path, scratch: Path) -> None:
    """Print the times of the server, then those of writing and opening a proteome's report."""
    with served(db) as address:
        requests(address, db, proteome)
    report = scratch / "report.html"
    command = ("classify", proteome, "--db", db, "--threads", "1", "--quiet", "-o")
    plain = blocksdb_cost(*command, scratch / "calls.tsv", runs=3)
    cost = blocksdb_cost(*command, report, runs=3)
    opening, jumping = [], []
    with chromium() as browser:
        for _ in range(5):
            page = browser.new_page()

            def until_drawn(address: str, shown: str, page=page) -> None:
                page.goto(address)
                page.evaluate(UNTIL_DRAWN, shown)

            opening.append(milliseconds(partial(until_drawn, report.as_uri(), ".map")))
            link = page.locator("#calls tbody a").last.get_attribute("href")
            jumping.append(milliseconds(partial(until_drawn, report.as_uri() + link, link)))
            page.close()
    print_header(
        "one thread",
        "as TSV, s",
        "as a report, s",
        "MiB to write",
        "file, MB",
        "opens, ms",
        "next map, ms",
    )
    medians = (round(statistics.median(samples)) for samples in (opening, jumping))
    print_row(proteome.name, plain.seconds, *cost, report.stat().st_size / 1e6, *medians)


def screenshots(folder: Path, scratch: Path) -> None:
    """Build a database from the fixtures, and save pictures of its pages in a folder."""
    db, queries = scratch / "families.db", FIXTURES / "queries.fa"
    with blocksdb.open(db, create=True) as database:
        database.build(FIXTURES / "train.fa", FIXTURES / "train.tsv")
        database.releases.create("v1", "The first twelve families")
        database.remove("Pth")
        database.describe("TIM", "Triosephosphate isomerase")
        database.report(queries, scratch / "all.html")
    folder.mkdir(parents=True, exist_ok=True)
    with served(db) as address, chromium() as browser:
        page = browser.new_page(device_scale_factor=1.5, viewport={"width": 1000, "height": 1400})
        page.goto((scratch / "all.html").as_uri())
        page.get_by_label("Filter the calls").fill(PICTURED)
        page.locator("#calls").get_by_role("link").first.click()
        page.locator("#view h3", has_text=PICTURED).wait_for()
        box = page.locator("#view").bounding_box()
        margins = {"x": -12, "y": -12, "width": 24, "height": 24}
        page.screenshot(path=folder / "report.png", clip={k: box[k] + margins[k] for k in box})
        pages = {
            "search": f"{address}?example=1",
            "families": f"{address}families",
            "family": f"{address}family?name=TIM",
            "diff": f"{address}diff?old=v1",
            "api": f"{address}api",
            "report": (scratch / "all.html").as_uri(),
        }
        for device, width in {"desktop": 1200, "phone": 390}.items():
            page = browser.new_page(viewport={"width": width, "height": 800})
            for name, place in pages.items():
                page.goto(place, wait_until="networkidle")
                page.screenshot(path=folder / f"{name}-{device}.png", full_page=True)


if __name__ == "__main__":
    task = {("times", 4): times, ("screenshots", 3): screenshots}.get(
        ("".join(sys.argv[1:2]), len(sys.argv))
    )
    if task is None:
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        task(*map(Path, sys.argv[2:]), Path(temporary))
