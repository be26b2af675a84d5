import pytest


@pytest.mark.parametrize(
    ("address", "body", "status", "cause"),
    [
        ("/api/classify", b"", 400, "no sequences"),
        ("/api/classify", b">q\nMKV\n>r\nMK@V\n", 400, "line 4"),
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
