def test_mistakes_in_starting(run, client, served_db, tmp_path):
    run("serve", "--db", tmp_path / "none.db", fails="no database there")
    run("serve", "--db", served_db, "--port", client.base_url.port, fails="already in use")
