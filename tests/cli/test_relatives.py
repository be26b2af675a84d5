import shutil

COLUMNS = "family other evalue bits family_start family_end other_start other_end"


def test_a_family_matches_the_whole_of_its_copy(run, families_db):
    row = run("relatives", "TIM", "--db", families_db, "--against", families_db).rows[0]
    assert list(row)[:8] == COLUMNS.split()
    assert (row["other"], row["family_start"], row["other_start"]) == ("TIM", "1", "1")
    assert row["family_end"] == row["other_end"] == row["matched"] == row["family_length"]


def test_no_relatives_give_the_header_and_a_word(run, families_db):
    done = run("relatives", "--db", families_db, "--evalue", "1e-9")
    assert done.stdout.startswith("family\tother\t")
    assert (done.rows, done.stderr) == (
        [],
        "blocksdb: no relatives at an E-value of 1e-09 or less\n",
    )


def test_the_other_database_is_never_written_over(run, families_db, tmp_path):
    other = shutil.copy(families_db, tmp_path / "other")
    run("relatives", "--db", families_db, "--against", other, "-o", other, fails="other")
    assert other.read_bytes() == families_db.read_bytes()
