import re


def test_the_manuals_example_runs(fixtures, tmp_path, monkeypatch, capsys):
    page = (fixtures.parent / "docs" / "python.md").read_text()
    (example,) = re.findall(r"```python\n(.*?)```", page, re.S)
    (tmp_path / "fixtures").symlink_to(fixtures)
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert "GrpE built" in capsys.readouterr().out
