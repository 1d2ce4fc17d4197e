"""Lists of nodes as spreadsheets, pandas and database shells save them."""

import re
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import edgemill as em

pytestmark = pytest.mark.usefixtures("cli")

NUMBERS = em.from_networkx(nx.path_graph([0, 1, 2, 3, 10, 20, 30, 1000, 2024]))
NAMES = em.from_networkx(nx.path_graph(["ann", "bo", "cy", "id", "Smith, J"]))


def kept(graph, content):
    Path("list.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return graph.select(nodes="list.csv").node_ids().tolist()


@pytest.mark.parametrize(
    "content",
    [
        "My list\nid\n10\n20\n",
        "sep=;\nid;n\n10;1\n20;2\n",
        "sep=,\n10\n20\n",
        "Top 3 customers,\n,\nid,score\n10,1\n20,2\n",
        "Report,2024\nid,score\n10,1\n20,2\n",
        "My list\nwho,id\nann,10\nbo,20\n",
        "id,,\n10,,\n20,,\n,,\n",
        "id;\r\n10;\r\n20;\r\n",
        " id \n----\n 10\n 20\n",
        ",0\n0,10\n1,20\n2,77\n",
        "amount,id\n1,10\n2,10\n3,10\n30,20\n",
        "amount,customer\n7.5,10.0\n8.5,20.0\n",
        "who,n\nann,10\nbo,20\n7,20\n",
        "10,1\n20,2\n",
    ],
)
def test_integer_ids(content):
    assert kept(NUMBERS, content) == [10, 20]


@pytest.mark.parametrize(
    "content",
    [
        "My list\nname\nann\nbo\n",
        "sep=;\nname;n\nann;1\nbo;2\n",
        "Top customers;\n;\nwho;score\nann;1\nbo;2\n",
        "Top customers\nwho,score\nann,1\nbo,2\n",
        "id,n\nann,1\nbo,2\n",
        "ann\ncy, the elder\ncy, the younger\nbo\n",
        "sep=\t\r\nwho\tn\r\nann\t1\r\nbo\t2\r\n".encode("utf-16"),
    ],
)
def test_text_ids(content):
    assert kept(NAMES, content) == ["ann", "bo"]


@pytest.mark.parametrize(
    ("graph", "content", "cause"),
    [
        (NUMBERS, "10,20,30\n", "each id on a line of its own"),
        (NUMBERS, "[10, 20, 30]", "each id on a line of its own"),
        (NUMBERS, "1,000\n2,024\n20\n", "each id on a line of its own"),
        (NAMES, "ann,bo,cy\n", "each id on a line of its own"),
        (NUMBERS, "1000\n1,000\n", "line 2: the id '1,000' is not an integer"),
        (NUMBERS, "rank,customer\n1,10\n2,20\n3,30\n", "columns 1 and 2"),
        (NUMBERS, "1,10\n2,20\n3,30\n", "columns 1 and 2"),
        (NUMBERS, "id\n10\n20\nTotal\n", "line 4: the id 'Total' is not an integer"),
        (NUMBERS, "id,n\n10,1\n,2\n20,3\n", "line 3: an id is missing"),
        (NAMES, "ann\nПривет\n".encode("cp1251"), "save the list as UTF-8"),
        (NUMBERS, b"ARROW1\0\0\xff\xff", "is binary"),
    ],
)
def test_refusals_offer_no_option_for_reading(graph, content, cause):
    with pytest.raises(em.InputError, match=cause) as refusal:
        kept(graph, content)
    assert not re.search(r"--|\w=", str(refusal.value))


def test_other_kinds_of_file():
    book = openpyxl.Workbook()
    for row in (["My list"], [], ["id", "n"], [10, 1], [20, 2]):
        book.active.append(row)
    book.save("list.xlsx")
    pd.DataFrame({"price": [7, 8], "customer": [10, 20]}).to_parquet("list.parquet")
    for name in ("list.xlsx", "list.parquet"):
        assert NUMBERS.select(nodes=name).node_ids().tolist() == [10, 20]
    NUMBERS.write("g.zarr")
    with pytest.raises(em.InputError, match="a graph, not a list"):
        NUMBERS.select(nodes="g.zarr").info()


def test_a_table_of_all_nodes_may_have_a_title_but_loses_no_node():
    Path("edges.csv").write_text("src,dst\nann,bo\n")
    for text in ("sep=;\nStaff;\nname;age\ncy;3\ndi;4\nann;5\n", "cy\ndi\nann\n"):
        Path("people.csv").write_text(text)
        graph = em.read("edges.csv", nodes_file="people.csv")
        assert graph.node_ids().tolist() == ["ann", "bo", "cy", "di"]


def test_no_personal_weight_is_dropped_unsaid(cli):
    NUMBERS.write("g.zarr")
    Path("seeds.csv").write_text("id,weight\n10,1\n20,9\n")
    assert "equally" in cli("pagerank", "g.zarr", "--personalize", "seeds.csv").err
    twice = cli("pagerank", "g.zarr", "--personalize", "10=1,20=1,10=3")
    assert twice.code == 2 and "two weights" in twice.err


def test_a_url_in_place_of_the_nodes_shows_no_secret(cli):
    Path("g.txt").write_text("1 2\n")
    refused = cli("pagerank", "g.txt", "--personalize", "https://me:hid,den@host/x?sig=hush&a=1")
    assert refused.code == 2 and "'https://host/x'" in refused.err
    assert not any(secret in refused.err for secret in ("me:", "hid", "hush"))


def test_a_series_of_weights_is_not_taken_for_ids():
    with pytest.raises(em.UsageError, match="to_dict"):
        NUMBERS.pagerank(personalize=pd.Series({10: 3, 20: 1}))
