"""Tables as pandas, networkx, numpy, spreadsheets and archivers write them."""

import bz2
import gzip
import io
import json
import lzma
import random
import sys
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from pori import InputError, LimitError, read_network
from pori.io.text import delimited, files, table

LINKS = b"u,v\nA,B\nB,C\n"


def pairs(network):
    return " ".join(sorted("".join(sorted(link)) for link in network.links))


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize(
    ("frame", "links"),
    [
        (pd.DataFrame([("A", "B"), ("B", "C")]), "AB BC"),
        (pd.DataFrame([(1, 2, 0.1), (2, 3, 0.2), (3, 4, 0.3)]), "12 23 34"),
        (pd.DataFrame({"from": [0, 1], "to": [1, 2], "a": [None, 1], "b": 2}), "01 12"),
    ],
)
def test_what_pandas_writes(tmp_path, frame, links, index):
    frame.to_csv(tmp_path / "n.csv", index=index)
    frame.to_excel(tmp_path / "n.xlsx", index=index)
    assert [pairs(read_network(tmp_path / name)) for name in ("n.csv", "n.xlsx")] == [links] * 2


def test_a_first_row_that_pandas_may_have_written_gets_a_note(write):
    network = read_network(write("0,1\n1,2\n2,3\n"))
    assert pairs(network) == "01 12 23" and "pandas" in network.notes[0]


@pytest.mark.parametrize(
    ("content", "links", "words"),
    [
        ("0,1,2\n7,8,5\n8,9,5\n7,9,5\n", "78 79 89", "read as pandas' header"),
        ("0,1,2\n1,2,5\n1,3,5\n", "01 12 13", "if pandas wrote it"),
        ("0,1\n2,3\n3,4\n", "01 23 34", "if pandas wrote it"),
    ],
)
def test_pandas_header_above_numbers(write, content, links, words):
    network = read_network(write(content))
    assert pairs(network) == links and words in network.notes[0]


FRAME = pd.DataFrame({"source": list("AAB"), "target": list("BCC"), "failure": [0.1, 0.2, 0.3]})


@pytest.mark.parametrize(
    "writer",
    [
        *(
            lambda path, orient=orient: FRAME.to_json(path, orient=orient)
            for orient in ("columns", "records", "split", "index", "table", "values")
        ),
        lambda path: FRAME.to_json(path, orient="records", lines=True),
        lambda path: path.write_text(json.dumps(FRAME.to_dict("list"))),
        lambda path: path.write_text(FRAME.to_string()),
        lambda path: path.write_text("\n".join(map(str, FRAME.itertuples(False, None)))),
        lambda path: path.write_text(f"% sym\n{FRAME.to_csv(header=False, index=False, sep=' ')}"),
        lambda path: FRAME.set_index(["source", "target"]).to_excel(path),  # merges the two A
    ],
)
def test_the_other_ways_to_save_a_frame(tmp_path, writer):
    writer(tmp_path / "n.xlsx")
    network = read_network(tmp_path / "n.xlsx")
    assert (pairs(network), network.failure.tolist()) == ("AB AC BC", [0.1, 0.2, 0.3])


@pytest.mark.parametrize("ends", ["bus0,bus1", "EndNodes_1,EndNodes_2", "start_node,end_node_n"])
def test_the_ends_of_pypsa_matlab_and_a_shapefile(write, ends):
    assert pairs(read_network(write(f"name,{ends},x\nL1,A,B,0.1\nL2,B,C,0.1\n"))) == "AB BC"


@pytest.mark.parametrize(
    "content",
    [
        "name,here,there,x,r\nL1,A,B,0.1,5\nL2,B,C,0.1,5\n",
        "name,here,there,x,r\nL1,A,B,0.1,5\nL2,C,D,0.1,5\n",
        "L1,A,B,0.1,5\nL2,B,C,0.1,5\n",
        "A: B C\nB: C\n",
    ],
)
def test_a_link_between_a_and_b_is_no_header(write, content):
    with pytest.raises(InputError):
        read_network(write(content))


def weighted(kind):
    graph = kind()
    graph.add_weighted_edges_from([(0, 1, 5), (0, 2, 1), (1, 2, 7), (3, 2, 2)])
    return graph


@pytest.mark.parametrize(
    "writer",
    [
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        nx.write_adjlist,
        nx.write_multiline_adjlist,
        lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
        lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
    ],
)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_what_networkx_writes(tmp_path, writer, kind):
    graph, directed = weighted(kind), kind is nx.DiGraph
    writer(graph, tmp_path / "n.txt")
    network = read_network(tmp_path / "n.txt", directed=directed, one_way=directed)
    assert (pairs(network), network.failure) == ("01 02 12 23", None)
    links = [(int(u), int(v)) for u, v in network.links]
    assert all(graph.has_edge(*link) for link in links)
    if writer is not nx.write_adjlist:
        weights = [graph.edges[link]["weight"] for link in links]
        assert list(map(float, network.attributes["weight"])) == weights


@pytest.mark.parametrize(
    ("content", "links"),
    [
        (",A,B,C\nA,0,1,0\nB,1,0,1\nC,0,1,0\n", "AB BC"),
        ("A,B,C\n0,1,0\n1,0,1\n0,1,0\n", "AB BC"),
        ("Roads\nfrom/to;C;A;B\nA;;;x\nB;x;x;\nC;;;x\n", "AB BC"),
        (",a,b,c\nA,0,1,0\nB,1,0,1\nC,0,1,0\n", "AB BC"),
        (",0,1,2\nA,0,1,0\nB,1,0,1\nC,0,1,0\n", "AB BC"),
        (",A,B,C\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "AB BC"),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n', "12 23"),  # R's
        ("0 1 0\n0 0 1\n1 0 0\n", "01 02 12"),
        ("0 1 2\n1 0 4\n2 4 0\n", "01 02 12"),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "01 12"),
        ("0 1 0.5\n1 2 0.5\n2 0 0.5\n", "01 02 12"),  # a list, though square
        ("0.0 1.0\n0.0 2.0\n1.0 2.0\n", "01 02 12"),
    ],
)
def test_a_matrix(write, content, links):
    assert pairs(read_network(write(content))) == links


def test_a_matrix_of_probabilities_and_its_faults(write):
    matrix = ",A,B,C\nA,0,0.5,0\nB,5E-1,0,10%\nC,0,0.1,0\n"
    assert read_network(write(matrix), failure="weight").failure.tolist() == [0.5, 0.1]
    for old, new, words in [
        ("5E-1", "0.4", "is 0.5 and 0.4"),
        ("5E-1", "half", "row 3: the entry 'half'"),
        ("\nC", "\nD", "row 4: the matrix has no column 'D'"),
    ]:
        with pytest.raises(InputError, match=words):
            read_network(write(matrix.replace(old, new)), failure="weight")


@pytest.mark.parametrize("content", ["1 2 1\n2 3 1\n1 3 1\n", "a b 1.0\nb c 1.0\nc d 0.5\n"])
def test_a_weight_is_not_certain_failure(write, content):
    network = read_network(write(content))
    assert network.failure is None and "columns=['u', 'v', 'failure']" in network.notes[0]


@pytest.mark.parametrize(("between", "inside"), [(",", ";"), (";", ","), (",", "|"), (",", "\t")])
def test_a_separator_inside_cells_does_not_outvote_the_header(write, between, inside):
    rows = ["from to tags", "A B a-b-c-d-e", "B C a-b-c-d-e"]
    content = "\n".join(rows).replace(" ", between).replace("-", inside)
    assert pairs(read_network(write(content))) == "AB BC"


@pytest.mark.parametrize(
    ("rows", "length"),
    [("A\tB\t1.200\t0,1", 1200), ("A\tB\t1,200\t0.1", 1200), ("A\tB\t1,200\t0,1", 1.2)],
)
def test_decimal_marks_are_judged_over_the_whole_table(write, rows, length):
    assert read_network(write(f"u\tv\tlength\tfailure\n{rows}\n")).length[0] == length


def test_two_lengths_must_agree(write):
    network = read_network(write("u,v,length_km,length_ft\nA,B,0.3,1000\n"))
    assert (network.length[0], network.length_unit) == (1000, "ft")
    network = read_network(write("u,v,length_m,length_ft\nA,B,304.8,900\n"))
    assert network.length is None and "could be the length column" in network.notes[0]


@pytest.mark.parametrize("sign", ["\u2028", "\x85", "\f", "\x1c"])
def test_only_cr_and_lf_end_a_line(write, sign):
    assert pairs(read_network(write(f"u,v,remark\nA,B,old{sign}road\nB,C,x\n"))) == "AB BC"


def test_batches_split_as_single_lines_do(monkeypatch):
    monkeypatch.setattr(delimited, "_BATCH_LINES", 3)
    draw = random.Random(1)
    widths = [draw.choice([3] * 9 + [0, 2]) for _ in range(300)]
    lines = [",".join(draw.choices(["a", " b ", "7"] * 4 + [""], k=width)) for width in widths]
    tuned, plain = table.CellTable("tuned"), table.CellTable("plain")
    delimited._split_unquoted(",", lines.copy(), tuned)
    delimited._split_quoted(",", lines.copy(), plain)
    assert (list(tuned.rows), tuned.row_numbers) == (list(plain.rows), plain.row_numbers)


def workbook(change):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["u", "v", "failure"], ["A", "B", 0.5], ["B", "C", 0.5]):
        book.active.append(row)
    change(book.active)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("style", "failure"),
    [
        ("0.0%", 0.5),
        (r"0.0\%", 0.005),
        ('0.0" % a year"', 0.005),
        ("0.0_%", 0.5),
        ('0.0"‰"', 0.0005),
        ('0.0" at 5%"', 0.5),
    ],
)
def test_a_cell_means_the_percentage_that_it_shows(write, style, failure):
    content = workbook(lambda sheet: setattr(sheet["C2"], "number_format", style))
    assert read_network(write(content)).failure[0] == failure


def test_a_formula_without_a_value_is_refused_only_where_it_is_used(write):
    with pytest.raises(InputError, match="row 4: a formula in column 'u' has no stored value"):
        read_network(write(workbook(lambda sheet: sheet.append(["=B3", "=A2"]))))
    assert (
        pairs(
            read_network(
                write(workbook(lambda sheet: sheet.cell(2, 4, "=1") and sheet.cell(1, 4, "sum")))
            )
        )
        == "AB BC"
    )


def test_a_header_that_is_merged_over_two_rows_is_no_link(write):
    def change(sheet):
        sheet.insert_rows(2)
        sheet["C2"] = 0.5
        sheet.merge_cells("A1:A2")
        sheet.merge_cells("B1:B2")

    with pytest.raises(InputError, match="row 2: the id in column 'u' is empty"):
        read_network(write(workbook(change)))


def test_hidden_rows_and_formatted_empty_cells(write, monkeypatch):
    def change(sheet):
        sheet.row_dimensions[3].hidden = True
        sheet["XFD1"].number_format = sheet["XFD900"].number_format = "0.00"

    monkeypatch.setattr(table, "MOST_CELLS", 10)
    network = read_network(write(workbook(change)))
    assert pairs(network) == "AB BC" and "hidden rows (3)" in network.notes[0]


def zipped(content, others=("README.txt", "__MACOSX/._links.csv")):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in (*others, "data/links.csv"):
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files(write, monkeypatch, pack):
    network = read_network(write(pack(LINKS)), nodes=write(pack(b"id,source\nB,1\n"), "n"))
    assert (pairs(network), network.sources) == ("AB BC", ("B",))
    with pytest.raises(InputError, match=r"cannot be unpacked|not a readable"):
        read_network(write(pack(LINKS)[:-9]))
    monkeypatch.setattr(files, "MOST_BYTES", 10**4)
    with pytest.raises(LimitError, match="unpacks to more"):
        read_network(write(pack(LINKS * 10**4)))


def test_an_archive_of_several_files_lists_them(write):
    with pytest.raises(InputError, match=r"^network.csv holds nodes.csv, data/links.csv"):
        read_network(write(zipped(LINKS, ["nodes.csv"])))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(LINKS))))
    network = read_network("-")
    assert (pairs(network), network.name) == ("AB BC", "standard input")
    with pytest.raises(InputError, match="only once"):
        read_network("-", nodes="-")


@pytest.mark.parametrize(
    ("content", "nodes", "words"),
    [
        ("u,v,a,b,c,d,e,f\n" + "1,2,3,4,5,6,7,8\n" * 4, None, "30 cells"),
        ("u v a b c d e f\n" + "1 2 3 4 5 6 7 8\n" * 4, None, "30 cells"),
        ("1,2\n" * 7, "id,a,b,c,d,e\n1,1,1,1,1,1\n2,1,1,1,1,1\n", "with its network, has more"),
        ("1,2\n3,4\n5,6\n7,8\n9,10\n", None, "8 vertices"),
        ("0 1 1 1\n1 0 1 1\n1 1 0 1\n1 1 1 0\n", None, "8 links"),
        ("1,2," * 6, None, "10 columns"),
        ("[PIPES]\n" + "p 1 2\n" * 9, None, "8 rows"),
    ],
)
def test_each_limit_is_named(write, monkeypatch, content, nodes, words):
    monkeypatch.setattr(table, "MOST_CELLS", 30)
    monkeypatch.setattr(table, "MOST_COLUMNS", 10)
    monkeypatch.setattr(files, "MOST_ROWS", 8)
    with pytest.raises(LimitError, match=words):
        read_network(write(content), nodes=nodes and write(nodes, "n.csv"))
