import json


def test_warnings_reach_the_client(client):
    answer = client.post("/api/classify", content=">é\nMKV\n>é\nMKV\n")
    (warning,) = json.loads(answer.headers["blocksdb-warnings"])
    assert "repeated identifiers in 1 of the records (é)" in warning
