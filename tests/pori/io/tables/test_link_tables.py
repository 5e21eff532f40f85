import datetime
import io
import zipfile

import openpyxl
import pytest

from pori import InputError, LimitError, read_network
from pori.io.text import files

CLEAN = "u,v,failure\nJosé,007,0.05\n007,7,0.5\n7,José,0.125\n"
LINKS = (("José", "007"), ("007", "7"), ("7", "José"))
AS_SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301", 1),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "padding": CLEAN + "\x1a" + "\0" * 100,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces, decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "semicolons, decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "stray spaces": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "titles and blanks": "Roads of the old town\nSource: a survey\n\n"
    + CLEAN.replace("\n", "\n,,\n"),
    "header in a comment": "# " + CLEAN,
    "header repeated": CLEAN.replace("7,José", "u,v,failure\n7,José"),
    "no header": CLEAN.partition("\n")[2],
    "percent signs": "u,v,failure\nJosé,007,5%\n007,7,50 %\n7,José,12.5%\n",
    "percent header": "u,v,Failure (%)\nJosé,007,5\n007,7,50\n7,José,12.5\n",
    "float ids": CLEAN.replace(",7,", ",7.0,"),
    "full-width digits": CLEAN.replace("0.5", "\uff10.\uff15"),
    "columns turned round": "failure,to,from\n0.05,007,José\n0.5,7,007\n0.125,José,7\n",
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_table_as_people_save_it(write, form):
    network = read_network(write(AS_SAVED[form]))
    assert (network.links, network.failure.tolist()) == (LINKS, [0.05, 0.5, 0.125])


@pytest.mark.parametrize(
    "header",
    [
        "from,to",
        "Node i,Node j",
        "From Bus,To Bus",
        "source,target",
        "A,B",
        "Node1,Node2",
        "FROM_NODE,TO_NODE",
    ],
)
def test_a_leading_id_is_never_an_end(write, header):
    network = read_network(write(f"Road ID,{header}\n1,5,6\n2,6,7\n"))
    assert (network.links, network.link_ids) == ((("5", "6"), ("6", "7")), ("1", "2"))


@pytest.mark.parametrize(
    ("content", "links"),
    [
        ("A,B\nB,C\n", "AB BC"),
        ("A,B\nC,D\n", "AB CD"),
        ("A,B\n1,2\n2,3\n", "12 23"),
        ("R1 1 2\nR2 2 3\n", "12 23"),
        ("1.000000000000000000e+00 2.000000000000000000e+00\n2 3\n", "12 23"),
        ("From (km),To (km),Node i,Node j\n0,1.5,1,2\n0,2,2,3\n", "12 23"),
        ("FID,FNODE_,TNODE_\n7,1,2\n8,2,3\n", "12 23"),
        ("From Node   To Node\n1 2\n2 3\n", "12 23"),
        ("1\t2 0.5\n2\t3\t0.5\n", "12 23"),
    ],
)
def test_tables_whose_first_row_could_mislead(write, content, links):
    assert " ".join(u + v for u, v in read_network(write(content)).links) == links


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("u,v\n", "no links"),
        ("1,2,3\n2,3,4\n3,4,1\n", "columns=..id., .u., .v.."),
        ("here,there\n1,2\n2,3\n", "columns=.'u': 'here', 'v': 'there'."),
        ("from,to,source,target\n1,2,3,4\n", "could be in"),
        ("u,v,failure\n1,2,0.1\n\n2,3,\n", "row 4: the cell in column 'failure' is empty"),
        ("1 2 0.1\n2 3\n3 4 0.2\n", "row 2: the cell in column 'failure' is empty"),
        ("u,v,failure\n1,2,1.5\n", "row 2: the probability .* is 1.5"),
        ("u,v,failure\n1,2,NaN\n", "row 2: 'NaN'"),
        ("u,v,failure\n1,2,0,5\n", "row 2 has 4 cells for 3 columns"),
        ("From,To,Node A,Node B\nElm,Oak,1,2\n", "could be in"),
        ('u,v\n1,"1,000"\n', "row 2: the id 1,000 may hold decimals or thousands"),
        ("u,v\n1,2\nTotal,1 road\n", "row 3 is a total"),
        ("u,v,failure\n1,2,5%\n2,3,1\n", "row 3: among percentages"),
        ("u,v\n1,2\n,3\n", "row 3: the id in column 'u' is empty"),
        ("#N/A,2\n2,3\n", "spreadsheet error"),
        ("u,v\n1,2\nn/a,3\n", "row 3: .* is n/a"),
        ("u,v\n1.23457E+11,2\n", "rounded"),
        ('u,v\n"1,2\n2,3\n3,4\n', "row 2: a quotation mark"),
        ("1 2 0.1,x\n2 3 0.1,y\n", "one separator"),
        (b"\xd0\xcf\x11\xe0 old", "save it as plain .xlsx"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(write, content, words):
    with pytest.raises(InputError, match=words):
        read_network(write(content))


def test_the_user_can_name_the_columns(write):
    assert read_network(write("1,2,3\n2,3,4\n"), columns=["id", "u", "v"]).links[0] == ("2", "3")
    columns = {"u": "here", "v": "there", "length": "far"}
    network = read_network(
        write("far,here,there,risk\n9,1,2,0.2\n"), columns=columns, failure="risk"
    )
    assert (network.links, network.length[0], network.failure[0]) == ((("1", "2"),), 9, 0.2)


def test_a_reliability_is_never_read_as_failure(write):
    path = write("u,v,Reliability\n1,2,0.75\n")
    assert read_network(path).failure is None
    with pytest.raises(InputError, match="is a reliability"):
        read_network(path, failure="Reliability")
    assert read_network(path, columns={"reliability": "Reliability"}).failure[0] == 0.25


@pytest.mark.parametrize(
    "header", ["P (of survival)", "Probability (no failure)", "Failure (per km)"]
)
def test_what_follows_a_probability_in_brackets_is_not_ignored(write, header):
    assert read_network(write(f"u,v,{header}\n1,2,0.9\n")).failure is None


def test_units_in_headers(write):
    path = write("u,v,Length (100 m),pct,Failure (10% in 50 yr)\n1,2,3,0.5,0.5\n")
    assert read_network(path).length_unit is None
    assert read_network(path, failure="pct").failure[0] == 0.005
    assert read_network(path, failure="Failure (10% in 50 yr)").failure[0] == 0.5


def test_full_width_signs_mean_what_the_plain_ones_do(write):
    path = write("u,v,Length\uff08km\uff09,Failure\uff08\uff05\uff09\n1,2,3,0.5\n")
    network = read_network(path)
    assert (network.length_unit, network.failure[0]) == ("km", 0.005)
    assert read_network(path, failure="0.5..1.5\uff05").failure[0] == 0.01
    with pytest.raises(InputError, match="1% or 100%"):
        read_network(write("u,v,failure\n1,2,5\uff05\n2,3,1\n"))


def test_opposite_rows_are_parallel_links_unless_the_table_is_directed(write):
    path = write("u,v,failure\n1,2,0.1\n2,1,0.1\n2,3,0.2\n")
    assert len(read_network(path).links) == 3
    assert "directed=True" in read_network(path).notes[0]
    assert read_network(path, directed=True).failure.tolist() == [0.1, 0.2]
    with pytest.raises(InputError, match="row 2: this arc and its opposite"):
        read_network(write("u,v,failure\n1,2,0.1\n2,1,0.3\n"), directed=True)


def test_warnings(write):
    notes = " ".join(read_network(write("sources: a\nu,v\na,b\nB,c\n")).notes)
    assert "before anything fails: B, c" in notes
    assert "'b' and 'B' are different" in notes


def test_a_range_is_its_middle_unless_it_is_drawn_once(write):
    path = write("".join(f"{k} {k + 1}\n" for k in range(500)))
    assert set(read_network(path, failure="30..50%").failure) == {0.4}
    drawn = read_network(path, failure="0.3..0.5", draw_seed=1).failure
    assert 0.3 <= drawn.min() < 0.31 and 0.49 < drawn.max() <= 0.5
    assert (drawn == read_network(path, failure="0.3..0.5", draw_seed=1).failure).all()


def saved(sheets, percent=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell in percent:
        sheet[cell].number_format = "0%"
    book.save(file)
    return file.getvalue()


def test_the_sheet_with_the_links_is_found_whatever_the_file_is_called(write):
    sheets = {
        "About": [["Survey of 2024"]],
        "Nodes": [["id", "x", "y", "source"], [7, 0, 1, True], ["007", 2, 3, False]],
        "Roads": [
            [],
            [None, "Roads"],
            [None, "Node i", "Node j", "Failure %"],
            [None, 7.0, "007", 0.05],
        ],
    }
    network = read_network(write(saved(sheets, percent=["D4"]), "roads.txt"))
    assert (network.links, network.failure[0], network.sources) == ((("7", "007"),), 0.05, ("7",))
    assert network.coordinates[network.index("007")].tolist() == [2, 3]


def test_settings_in_a_sheet_and_a_node_sheet_that_only_describes(write):
    sheets = {
        "Roads": [["sources:", 1], ["failure: 5%"], ["u", "v"], [1, 2]],
        "Nodes": [["Node"], [1]],
    }
    network = read_network(write(saved(sheets)))
    assert (network.sources, network.failure[0]) == (("1",), 0.05)


def test_doubtful_workbooks(write):
    path = write(saved({"Old": [["u", "v"], [1, 2]], "New": [["u", "v"], [3, 4]]}))
    with pytest.raises(InputError, match=r"2 sheets of links.*sheet="):
        read_network(path)
    assert read_network(path, sheet="new").links == (("3", "4"),)
    with pytest.raises(InputError, match=r"row 2: .* turned into a date"):
        read_network(write(saved({"S": [["u", "v"], [datetime.date(2024, 1, 2), 3]]})))


def test_limits_of_size(write, monkeypatch):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(10**6))
    monkeypatch.setattr(files, "MOST_BYTES", 10**5)
    with pytest.raises(LimitError, match="unpacks to more"):
        read_network(write(file.getvalue()))
    with pytest.raises(LimitError, match="over the limit"):
        read_network(write("1,2\n" * 10**5))
    monkeypatch.setattr(files, "MOST_ROWS", 10)
    with pytest.raises(LimitError, match="10 rows"):
        read_network(write("1,2\n" * 11))


def test_the_columns_flag_takes_roles_or_names_but_not_both(cli, write):
    line = ["run", write("Odd,Here,There\n9,a,b\n8,b,c\n"), "--sources", "a", "--failure", 0.5]
    found = cli(*line, "--columns", "u=Here, v=There", "--format", "json").json["vertices"]
    assert {row["vertex"]: row["isolation"] for row in found} == {"a": 0, "b": 0.5, "c": 0.75}
    assert cli(*line, "--columns", "u=Here,There").refused("not both")
