"""Tables with the row numbers and default labels that pandas and R add."""

import pytest

MODEL = """
groups.age.table = "ages.csv"
matrices.C = { over = "age", file = "contacts.csv" }
series.push = { file = "push.csv" }
parameters.share = { file = "shares.csv" }
compartments.X = 0
transitions.arrival = "-> X : push * share * mix(C, people)"
run = { t_end = 10, every = 10, method = "ode" }
"""
CLEAN = {
    "ages.csv": "band,people\n0-19,1\n20-64,10\n65+,100",
    "contacts.csv": "7,5,4\n1,8,9\n3,2,6",
    "push.csv": "week,push\n0,1\n8,2",
    "shares.csv": "age,share\n0-19,1\n20-64,2\n65+,3",
}
EXPECTED = {"0-19": 12 * 457, "20-64": 12 * 2 * 981, "65+": 12 * 3 * 623}
VARIANTS = [
    ("ages.csv", CLEAN["ages.csv"]),
    ("ages.csv", ",band,people\n0,0-19,1\n1,20-64,10\n2,65+,100"),
    ("ages.csv", "Unnamed: 0,people,band\n0,1,0-19\n1,10,20-64\n2,100,65+"),
    ("ages.csv", '"","band","people"\n"1","0-19",1\n"2","20-64",10\n"3","65+",100'),
    ("ages.csv", '"band" "people"\n"1" "0-19" 1\n"2" "20-64" 10\n"3" "65+" 100'),
    ("contacts.csv", "0,1,2\n7,5,4\n1,8,9\n3,2,6"),
    ("contacts.csv", ",0,1,2\n0,7,5,4\n1,1,8,9\n2,3,2,6"),
    ("contacts.csv", "X1,X2,X3\n7,5,4\n1,8,9\n3,2,6"),
    ("contacts.csv", '"","V1","V2","V3"\n"1",7,5,4\n"2",1,8,9\n"3",3,2,6'),
    ("contacts.csv", '"V1" "V2" "V3"\n"1" 7 5 4\n"2" 1 8 9\n"3" 3 2 6'),
    ("contacts.csv", ",65+,0-19,20-64\n0,6,3,2\n1,4,7,5\n2,9,1,8"),
    ("contacts.csv", '"","[20,65)","[0,20)","[65,Inf)"\n"[20,65)",8,1,9\n"[0,20)",5,7,4\n"65+",2,3,6'),
    ("push.csv", ",week,push\n0,0,1\n1,8,2"),
    ("push.csv", '"week" "push"\n"1" 0 1\n"2" 8 2'),
    ("shares.csv", ",age,share\n0,65+,3\n1,0-19,1\n2,20-64,2"),
]


def write(epijump, **changed):
    for name, text in {"m.toml": MODEL, **CLEAN, **changed}.items():
        (epijump.folder / name).write_text(text + "\n")


@pytest.mark.parametrize(("file", "text"), VARIANTS)
def test_the_result_is_that_of_the_clean_table(epijump, file, text):
    write(epijump, **{file: text})
    assert not epijump("run m.toml").stderr
    assert {row["age"]: float(row["mean"]) for row in epijump.rows("run m.toml")[3:]} == pytest.approx(EXPECTED)


def test_numbers_stay_the_labels_with_a_warning_that_names_key(epijump):
    tables = {"ages.csv": "people,band\n1,0-19\n10,20-64\n100,65+", "shares.csv": "age,share\n1,1\n10,2\n100,3"}
    write(epijump, **tables)
    assert [row["age"] for row in epijump.rows("run m.toml")[:3]] == ["1", "10", "100"]
    assert "key" in epijump("run m.toml").stderr and "'band'" in epijump("run m.toml").stderr
    (epijump.folder / "m.toml").write_text('groups.age.key = "people"' + MODEL)
    assert not epijump("run m.toml").stderr


def test_a_model_s_own_numbers_still_match_by_name(epijump):
    tables = {
        "ages.csv": "band,people\n3,100\n1,1\n2,10",
        "shares.csv": "age,share\n1,1\n2,2\n3,3",
        "contacts.csv": ",1,2,3\n1,7,5,4\n2,1,8,9\n3,3,2,6",
    }
    write(epijump, **tables)
    found = {row["age"]: float(row["mean"]) for row in epijump.rows("run m.toml")[3:]}
    assert [found[age] for age in "123"] == pytest.approx(list(EXPECTED.values()))
