import gzip

import pytest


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
