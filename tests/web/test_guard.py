"""Who may use the server, and what an upload may touch."""

import pytest

from bufsched.tables.tasklist.reader import MAX_BYTES
from tests.web.conftest import LIST


def test_every_address_needs_the_token(site):
    stranger = site.app.test_client()
    for rule in site.app.url_map.iter_rules():
        url = rule.build(dict.fromkeys(rule.arguments, 1))[1]
        for method in rule.methods:
            for query in ("", "?token=", "?token=wrong", "?token=sécret"):
                answer = stranger.open(url + query, method=method)
                assert (answer.status_code, answer.headers.get("Set-Cookie")) == (403, None)
    assert stranger.get("/nowhere").status_code == 403
    assert stranger.get("/?token=secret").status_code == stranger.get("/tasks").status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "plant.example:8123"},
        {"Host": "127.0.0.1:8124"},
        {"Origin": "http://plant.example"},
        {"Origin": "http://127.0.0.1:8124"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused_even_with_the_token(site, headers):
    assert site.client.get("/?token=secret", headers=headers).status_code == 403
    assert site.client.post("/tasks?token=secret", data={"example": ""}, headers=headers).status_code == 403
    assert list(site.path.iterdir()) == []


def test_a_page_on_another_port_cannot_use_the_cookie(site):
    assert site.client.get("/", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403
    assert site.client.get("/", headers={"Sec-Fetch-Site": "same-origin"}).status_code == 200


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("../../outside.csv", "outside.csv"),
        ("..\\\\..\\\\outside.csv", "outside.csv"),
        ("/folder/outside.csv", "outside.csv"),
        ("..", "tasks.csv"),
        ("scenario.toml", "scenario.csv"),
        ("<script>.CSV", "script.csv"),
        ("NUL.csv", "NUL list.csv"),
        ("Mantención 2027.csv", "Mantención 2027.csv"),
        ("é" * 300 + ".csv", "é" * 50 + ".csv"),
    ],
)
def test_an_upload_stays_in_the_folder(site, tmp_path, name, kept):
    assert site.upload(LIST, name).status_code == 200
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {site.path / kept, site.path / "scenario.toml"}


def test_only_files_of_the_folder_can_be_chosen(site, tmp_path):
    (tmp_path / "outside.csv").write_text(LIST)
    assert site.post("/tasks", {"existing": "../outside.csv"}).status_code == 400
    (site.path / "inside.csv").write_text(LIST)
    assert "3 tasks" in site.post("/tasks", {"existing": "inside.csv"}).text


@pytest.mark.parametrize("excess", [1, 2_000_000])
def test_an_upload_keeps_the_readers_limit(site, excess):
    answer = site.upload(b"x" * (MAX_BYTES + excess))
    assert answer.status_code in (413, 422)
    assert "the limit is 20 MB" in answer.text
    assert list(site.path.iterdir()) == []
