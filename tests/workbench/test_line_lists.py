from pathlib import Path

CASES = Path(__file__).parents[1] / "cases"


def test_a_stray_date_is_refused_until_the_user_vouches_for_it(client):
    choice = client.upload({"cases.csv": (CASES / "stray-date/cases.csv").read_bytes()})
    offered, *_, error = client.messages("read", {"cases": choice}, slot="cases")
    assert offered["file_settings"]["gaps"] == ["keep"] and "row 4" in str(error["error"])
    read = client.ask("read", {"cases": choice | {"settings": {"gaps": "keep"}}}, slot="cases")["read"]
    assert read["facts"]["reported"] == "4 farms, 2031-03-14 to 2032-03-17"


def test_wild_birds_are_left_out_until_their_column_loses_its_role(client):
    choice = client.upload({"cases.csv": (CASES / "wild-in-other-column/cases.csv").read_bytes()})
    for columns, farms in (({}, "2 farms"), ({"host": "none"}, "5 farms")):
        read = client.ask("read", {"cases": choice | {"columns": columns}}, slot="cases")["read"]
        assert read["facts"]["reported"].startswith(farms) and "host" in read["roles"]
