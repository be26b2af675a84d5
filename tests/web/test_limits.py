import gzip
import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import pytest
import uvicorn

from blocksdb.web import ServerLimits, create_app
from blocksdb.web.searching import UploadSearch


@pytest.fixture
def limited(served_db):
    """A server in this process, with these limits."""

    @contextmanager
    def limited(**limits):
        app = create_app(served_db, limits=ServerLimits(**limits))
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

    return limited


def unfinished(client, header, body=b""):
    """The status of a request whose body never ends, so that it cannot have been waited for."""
    with socket.create_connection(("127.0.0.1", client.base_url.port), timeout=10) as connection:
        head = f"POST /api/classify HTTP/1.1\r\nHost: localhost\r\n{header}\r\n\r\n"
        connection.sendall(head.encode() + body)
        return int(connection.recv(99).split()[1])


def test_a_large_upload_is_refused_before_it_ends(client):
    assert unfinished(client, "Content-Length: 5000001") == 413
    chunk = b"f4240\r\n" + b"A" * 1_000_000 + b"\r\n"
    assert unfinished(client, "Transfer-Encoding: chunked", chunk * 6) == 413


@pytest.mark.parametrize("start", [b">q\n", b">", b"@q\n", b""])
def test_a_bomb_is_refused(client, start):
    bomb = gzip.compress(gzip.compress(start + b"A" * 1_000_000) * 5000)
    answer = client.post("/api/classify", content=bomb)
    assert answer.status_code == 413
    assert "limit of 5,000,000 bytes" in answer.json()["detail"]


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"queries": 2}, "up to 2 sequences"),
        ({"calls": 2}, "2 calls"),
        ({"seconds": 1e-9}, "takes"),
    ],
)
def test_too_much_work_is_refused(limited, proteins, limits, cause):
    with limited(**limits) as client:
        three = "".join(f">q{n}\n{proteins['Adk'].residues}\n" for n in range(3))
        answer = client.post("/api/classify", content=three)
    assert answer.status_code == 413
    assert cause in answer.json()["detail"]


@pytest.mark.parametrize(
    ("address", "body", "status", "cause"),
    [
        ("/api/classify", b"", 400, "no sequences"),
        ("/api/classify", b">q\nMKV\n>r\nMK$V\n", 400, "line 4"),
        ("/api/classify", b"%PDF-1.4 and so on", 400, "a PDF document"),
        ("/api/classify", b"\x1f\x8b cut short", 400, "truncated"),
        ("/api/classify?evalue=nan", b"MKV", 400, "evalue"),
        ("/api/classify?evalue=1e9", b"MKV", 400, "less than or equal to 10"),
        ("/api/classify?scheduler=x", b"MKV", 400, "scheduler"),
        ("/api/classify?genetic_code=99", b"MKV", 400, "no genetic code 99"),
        ("/api/classify?fast=1&sensitive=1", b"MKV", 400, "either fast or sensitive"),
        ("/api/classify?release=v9", b"MKV", 404, "no release 'v9'"),
        ("/api/families", b"MKV", 405, "Method Not Allowed"),
        ("/api/family", None, 400, "name"),
        ("/api/family?name=m01", None, 404, "no family 'm01'"),
        ("/api/motif?name=%00", None, 404, "no motif"),
        ("/api/families?page=0", None, 400, "page"),
        ("/api/family/download?name=TIM&format=exe", None, 400, "'fasta'"),
        ("/api/diff?old=v1&new=v9", None, 404, "no release 'v9'"),
    ],
)
def test_bad_input_gets_its_cause(client, address, body, status, cause):
    answer = client.request("GET" if body is None else "POST", address, content=body)
    assert answer.status_code == status
    assert cause in answer.json()["detail"]


def test_bad_forms_get_their_cause(client):
    broken = {"content-type": "multipart/form-data; boundary=b"}
    answers = {
        "no sequences": client.post("/", data={"sequences": " "}),
        "clear one": client.post("/", data={"sequences": "MKV"}, files={"file": b"MKV"}),
        "evalue": client.post("/", data={"sequences": "MKV", "evalue": "low"}),
        "Bad Request": client.post("/", content=b"not a form", headers=broken),
    }
    for cause, answer in answers.items():
        assert (answer.status_code, cause in answer.text) == (400, True), cause


def test_a_body_is_never_a_path(client, fixtures):
    path = str(fixtures / "queries.fa")
    answers = [client.post("/api/classify", content=path), client.post("/", data={"file": path})]
    for answer in (*answers, client.post("/", data={"sequences": path})):
        assert answer.status_code == 400
        assert "not a sequence file" in answer.text


def test_warnings_reach_the_client(client):
    answer = client.post("/api/classify", content=">é\nMKV\n>é\nMKV\n")
    (warning,) = json.loads(answer.headers["blocksdb-warnings"])
    assert "repeated identifiers in 1 of the records (é)" in warning


@pytest.mark.parametrize("limits", [{"waiting": 0}, {"waiting": 5, "patience": 0.3}])
def test_a_busy_server_says_so_and_recovers(limited, monkeypatch, limits):
    started, go_on, respond = threading.Event(), threading.Event(), UploadSearch.response

    def held(search):
        started.set()
        go_on.wait(30)
        return respond(search)

    monkeypatch.setattr(UploadSearch, "response", held)
    with limited(searches=1, **limits) as client, ThreadPoolExecutor(1) as pool:
        first = pool.submit(client.post, "/api/classify", content="MKV")
        assert started.wait(30)
        refused = [client.post(own, data={"sequences": "MKV"}) for own in ("/api/classify", "/")]
        browsing = client.get("/families")
        go_on.set()
        assert {(own.status_code, own.headers["retry-after"]) for own in refused} == {(503, "5")}
        assert (browsing.status_code, first.result().status_code) == (200, 200)
        assert client.post("/api/classify", content="MKV").status_code == 200


def test_a_stalled_upload_gives_up_its_place(limited):
    with limited(searches=1, waiting=0, patience=0.3) as client:
        assert unfinished(client, "Content-Length: 9") == 408
        assert client.post("/api/classify", content="MKV").status_code == 200


def test_only_loopbacks_own_names_are_answered(client):
    for host in ("localhost:8000", "[::1]:80", "127.0.0.1", "blocks.example:443"):
        answer = client.get("/families", headers={"host": host})
        assert answer.status_code == 200
        assert "default-src 'none'" in answer.headers["content-security-policy"]
    for host in ("other.example", "localhost.other.example", "127.0.0.1.other.example"):
        answer = client.get("/families", headers={"host": host})
        assert answer.status_code == 400
        assert "--allow-host" in answer.text
        assert "families.db" not in answer.text


def test_mistakes_in_starting(run, client, served_db, tmp_path):
    run("serve", "--db", tmp_path / "none.db", fails="no database there")
    run("serve", "--db", served_db, "--port", client.base_url.port, fails="already in use")
