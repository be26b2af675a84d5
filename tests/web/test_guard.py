import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from blocksdb.web.workers import Workers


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


@pytest.mark.parametrize("limits", [{"waiting": 0}, {"waiting": 5, "patience": 0.3}])
def test_a_busy_server_says_so_and_recovers(limited, monkeypatch, limits):
    started, go_on, respond = threading.Event(), threading.Event(), Workers.run

    def held(*arguments):
        started.set()
        go_on.wait(30)
        return respond(*arguments)

    monkeypatch.setattr(Workers, "run", held)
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


@pytest.mark.parametrize("path", ["/", "/api/info", "/api/family/download?name=TIM", "/none"])
def test_head_answers_like_get_without_the_body(client, path):
    head, get = client.head(path), client.get(path)
    assert (head.status_code, head.content) == (get.status_code, b"")
    assert {**head.headers, "date": ""} == {**get.headers, "date": ""}
