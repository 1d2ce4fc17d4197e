"""One rule picks the ends in text, Parquet and Arrow tables."""

import uuid

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import edgemill as em
from edgemill._formats.ingest.columns import choose_columns
from edgemill.schemas.options.read import ReadOptions
from support.reading import contents, reader

N = 400


def draw(seed, low, high):
    return np.random.default_rng(seed).integers(low, high, N)


def words(prefix, numbers):
    return [f"{prefix}{each}" for each in numbers]


U, V, FAR, ROW = draw(1, 0, 90), draw(2, 0, 90), draw(3, 0, 10**7), np.arange(N)
TIME, RATING = np.sort(draw(4, 1_600_000_000, 1_700_000_000)), draw(5, 1, 6)
SORTED = ROW // 40
# Columns, and the positions of the ends; None where a refusal is right.
UNNAMED = {
    "weights": ([U, V, draw(6, 0, 90)], (0, 1)),
    "sorted, with weights like its sources": ([SORTED, FAR, draw(6, 0, 10)], (0, 1)),
    "a hub first": ([ROW * 0, ROW + 1, draw(6, 1, N)], (0, 1)),
    "ratings": ([SORTED, draw(6, 0, 5000), RATING, TIME], (0, 1)),
    "two like attributes": ([SORTED, FAR, U, V], (0, 1)),
    "intervals": ([SORTED, FAR, TIME, TIME + 60], (0, 1)),
    "a weighted path": ([ROW, ROW + 1, ROW + 1], (0, 1)),
    "a weighted tree": ([ROW + 1, ROW // 2, draw(6, 0, 999)], (0, 1)),
    "a rating from each user": ([ROW, FAR, RATING], (0, 1)),
    "ids as large as times": ([TIME, FAR, RATING], (0, 1)),
    "names and items": ([words("u", U), FAR, RATING], (0, 1)),
    "names with their classes": (
        [words("n", U), words("n", V), words("c", U % 3), words("c", V % 3)],
        (0, 1),
    ),
    "a row number": ([ROW, U + 5000, V + 5000], (1, 2)),
    "a row number in a large graph": ([ROW, FAR, draw(6, 0, 10**7)], (1, 2)),
    "a row number and names": ([ROW, words("n", U), words("n", V)], (1, 2)),
    "a time first": ([TIME, U, V], (1, 2)),
    "a date first": ([words("2024-01-1", RATING), U, V], (1, 2)),
    "a fraction between": ([U, RATING + 0.5, V], (0, 2)),
    "triples": ([words("e", U), words("r", RATING), words("e", V)], (0, 2)),
    "a relation between numbers": ([U, words("r", RATING), V], (0, 2)),
    "a hash first": ([words("tx", FAR), ROW % 7, words("a", U), words("a", V)], (2, 3)),
    "arrows": ([U, ["->"] * N, V + 100], (0, 2)),
    "a row number among the ids": ([ROW, U, V], (1, 2)),
    "a row number or a child": ([ROW, draw(6, 0, 180), draw(7, 0, 180)], None),
    "ids with a point": (
        [words("0704.", U), words("0704.", V), words("c", RATING), words("c", U % 4)],
        (0, 1),
    ),
    "a row number before floats": ([ROW, [f"{each:e}" for each in U + 5000], V + 5000], (1, 2)),
    "ends of one form": ([words("/m/a", ROW), words("r", ROW), words("/m/b", ROW)], None),
    "seconds in even steps": ([ROW // 3 * 20, U + 1100, V + 1100, words("c", U % 2)], (1, 2)),
    "ids in even steps": ([SORTED * 10, V * 10, draw(6, 0, 900)], (0, 1)),
    "one word twice": ([["ppi"] * N, ["ppi"] * N, U, V], None),
    "each end with its layer": ([U, ROW * 0 + 1, V, ROW * 0 + 1], None),
    "a shuffled index": ([ROW * 7 % N, U, V], None),
    "a few numbered rows": ([range(7), [0, 0, 1, 2, 2, 3, 4], [1, 2, 2, 3, 4, 4, 0]], None),
    "four numbered rows": ([range(1, 5), [1, 2, 3, 1], [2, 3, 1, 3]], None),
    "a small weighted ring": ([range(1, 7), [2, 3, 4, 5, 6, 1], [1, 2, 3, 5, 4, 2]], (0, 1)),
    "a small weighted tree": ([range(1, 7), [0, 0, 1, 1, 2, 2], [1, 2, 1, 2, 1, 2]], (0, 1)),
    "a key first": ([FAR + 10**8, U, V], None),
    "numbered triples": ([draw(6, 0, 9000), RATING, draw(7, 0, 9000)], None),
    "a layer first": ([ROW * 0 + 1, U + 100, V + 100], None),
    "triples that share nothing": ([words("a", FAR), words("r", RATING), words("b", FAR)], None),
}


@pytest.mark.parametrize("case", UNNAMED)
def test_the_data_picks_the_ends(case):
    columns, ends = UNNAMED[case]
    rows = [list(map(str, row)) for row in zip(*columns, strict=True)]
    if ends is None:
        with pytest.raises(
            em.InputError, match=rf"--src and --dst.*'{rows[0][0]}', '{rows[0][1]}'"
        ):
            choose_columns("t", [], len(columns), ReadOptions(), rows)
    else:
        assert choose_columns("t", [], len(columns), ReadOptions(), rows)[:2] == ends


@pytest.mark.parametrize("seed", range(4))
def test_small_weighted_lists_keep_their_first_two_columns(seed):
    random, refused = np.random.default_rng(seed), 0
    for _ in range(100):
        count, nodes, top = (
            random.choice([3, 5, 12, 40, 300]),
            random.choice([4, 20, 999]),
            random.choice([3, 10, 99]),
        )
        rows = np.column_stack(
            [random.integers(0, nodes, (count, 2)), random.integers(1, top, count)]
        )
        rows = rows[np.lexsort(rows.T[1::-1])] if random.integers(2) else rows
        try:
            assert choose_columns("t", [], 3, ReadOptions(), rows.astype(str).tolist())[:2] == (
                0,
                1,
            )
        except em.InputError:
            refused += 1
    assert refused <= 1


@pytest.mark.parametrize(
    ("header", "ends"),
    [
        ("hash,fromAddress,toAddress", (1, 2)),
        ("src_port,dst_port,src_ip,dst_ip", (2, 3)),
        ("n,source_name,target_name,source_id,target_id", (3, 4)),
        (":END_ID(Person),:TYPE,:START_ID(Person)", (2, 0)),
        ("personId:START_ID(Actor),role,movieId:END_ID(Movie)", (0, 2)),
        ("receiver,n,sender", (2, 0)),
        ("subject,predicate,object", (0, 2)),
        ("head,relation,tail", (0, 2)),
        ("n,srcaddr,dstaddr", (1, 2)),
        ("a,b,valid_from,valid_to", (0, 1)),
        ("user,friend,from_date,to_date", (0, 1)),
        ("Unnamed: 0,who,whom", (1, 2)),
    ],
)
def test_names_pick_the_ends(header, ends):
    names = header.split(",")
    assert choose_columns("t", names, len(names), ReadOptions())[:2] == ends


@pytest.fixture(params=["csv", "parquet", "arrow"])
def read(request, tmp_path):
    def read_frame(columns, **options):
        frame, path = pd.DataFrame(columns), tmp_path / f"in.{request.param}"
        if request.param == "arrow":
            return contents(em.from_arrow(pa.table(frame).to_reader(max_chunksize=7), **options))
        getattr(frame, f"to_{request.param}")(path, index=False)
        return contents(em.read(path, **options))

    return read_frame


def test_one_rule_for_every_kind_of_table(read, capfd):
    expected = sorted(set(zip(U.tolist(), V.tolist(), strict=True)))
    assert read({"id": ROW, "who": U, "whom": V}).edges == expected
    assert "took columns 2 ('who') and 3 ('whom')" in capfd.readouterr().err
    assert read({"id": ROW, "who": U, "whom": V}, src="who", dst="whom").edges == expected
    assert "took columns" not in capfd.readouterr().err
    assert (
        read({"at": pd.to_datetime(TIME, unit="s"), "p": U, "x": RATING / 7, "q": V}).edges
        == expected
    )
    assert read({"n": ROW, "Interactor A": U, "Interactor B": V}).edges == expected
    assert read({"id": ROW + 1, "boss": ROW // 3, "floor": V}).edges[-1] == (N, (N - 1) // 3)
    assert read({"id": ROW, "k": words("k", U), "p": U, "q": V}, src="p", dst="q").edges == expected
    with pytest.raises(em.InputError, match="unclear"):
        read({"id": ROW, "product": FAR + N, "units": RATING + 10**8})
    with pytest.raises(em.InputError, match=r"unclear .* \['gene', 'target', 'source'\]"):
        read({"gene": words("g", U), "target": words("g", V), "source": words("db", RATING)})


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (",0,1\n0,10,11\n1,11,10\n", [(10, 11), (11, 10)]),
        ("index,0,1\n0,0,1\n1,1,2\n2,2,0\n", [(0, 1), (1, 2), (2, 0)]),
        ("id,u,v,w\n0,0,1,5\n1,1,2,3\n2,2,0,4\n3,0,2,1\n", [(0, 1), (0, 2), (1, 2), (2, 0)]),
        ("a b # first\nb c\n", [("a", "b"), ("b", "c")]),
        ("edge_id,who,whom\ne1,ann,bob\ne2,bob,ann\n", [("ann", "bob"), ("bob", "ann")]),
        ("who,whom,on\nann,bob,2024-01-02\n", [("ann", "bob")]),
        ("index,nearest,weight\n0,1,7\n1,0,8\n", [(0, 1), (1, 0)]),
        ("sender,receiver\nann,bob\n", [("ann", "bob")]),
        ("gene1\tgene2\nTP53\tMDM2\n", [("TP53", "MDM2")]),
        ("BRCA1 BRCA2\nTP53 MDM2\n", [("BRCA1", "BRCA2"), ("TP53", "MDM2")]),
        ("node1 node2\nnode2 node3\n", [("node1", "node2"), ("node2", "node3")]),
        ("node1,node2\nnode7,node9\nnode9,node4\n", [("node7", "node9"), ("node9", "node4")]),
        ("node1,node2\nnode0,node1\nnode1,node2\n", [("node0", "node1"), ("node1", "node2")]),
        ("Employee,Manager\nAnn,Bob\nCy,Bob\n", [("Ann", "Bob"), ("Cy", "Bob")]),
        ("a.name,b.name\nAnn,Bob\nCy,Bob\n", [("Ann", "Bob"), ("Cy", "Bob")]),
        ("0,1\nAnn,Bob\nCy,Bob\n", [("Ann", "Bob"), ("Cy", "Bob")]),
        ("V1,V2\n" + "Ann,Bob\n" * 5, [("Ann", "Bob")]),
        ("V1,V2\n" + "V3,V4\n" * 5, [("V1", "V2"), ("V3", "V4")]),
        ("actor,film\nfilm,art\nart,oil\n", [("actor", "film"), ("art", "oil"), ("film", "art")]),
        (",,Visual,Other\nVertex 1,Vertex 2,Color,Kind\nAnn,Bob,,x\n", [("Ann", "Bob")]),
        ("| src | dst |\n|:---|---:|\n| a | b |\n", [("a", "b")]),
        ("src dst\n--- ---\na b\n", [("a", "b")]),
        ("user1,user2\nuser3,user4\n", [("user1", "user2"), ("user3", "user4")]),
        ("head tail\ntail wing\n", [("head", "tail"), ("tail", "wing")]),
        ("#Id\tProtein A\tProtein B\n7\t1\t2\n9\t2\t1\n", [(1, 2), (2, 1)]),
        ("ann likes bob\nbob knows cat\n", [("ann", "bob"), ("bob", "cat")]),
    ],
    ids=lambda each: repr(each)[:24],
)
def test_a_header_is_told_from_an_edge(tmp_path, text, edges):
    assert reader(tmp_path)(text).edges == edges


def test_a_header_that_may_be_an_edge_is_refused(tmp_path):
    read, text = reader(tmp_path), "node1,node2\nnode1,node7\nnode7,node2\n"
    with pytest.raises(em.InputError, match="--header or --no-header"):
        read(text)
    assert [len(read(text, header=header).edges) for header in (True, False)] == [2, 3]


def test_weak_names_pass_over_a_column_of_another_range(read):
    expected = sorted(set(zip(U.tolist(), V.tolist(), strict=True)))
    assert read({"t": ROW * 0 + 2019, "i": U, "j": V}).edges == expected
    assert read({"ACTIONID": ROW, "USERID": U, "TARGETID": V}).edges == expected


FRAME = pd.DataFrame({"from": U, "to": V, "w": RATING})
UNNAMED_FRAME = pd.DataFrame({0: U, 1: V})
SHUFFLED = FRAME.sample(frac=1, random_state=0)


@pytest.mark.parametrize(
    "text",
    [
        SHUFFLED.to_string(),
        FRAME.to_csv(sep=" "),
        SHUFFLED.to_csv(sep="\t", index_label=False),
        SHUFFLED.rename(index="r{}".format).to_csv(sep=" ", index_label=False, quoting=2),
        pd.concat([UNNAMED_FRAME[:9], UNNAMED_FRAME]).to_csv(),
    ],
    ids=["printed", "blanks", "as R unquoted", "as R", "joined frames"],
)
def test_row_labels_are_no_end(tmp_path, text):
    assert reader(tmp_path)(text).edges == sorted(set(zip(U.tolist(), V.tolist(), strict=True)))


def test_weights_with_no_name_do_not_shift_the_header(tmp_path):
    text = "src dst\n" + "".join(f"{i} {i + 1} {i % 3}\n" for i in range(30))
    assert reader(tmp_path)(text).edges == [(i, i + 1) for i in range(30)]


def test_a_frames_index_stands_before_its_columns(tmp_path):
    frame = pd.DataFrame({"who": ["ann"], "whom": ["bob"]}).set_index("who")
    frame.to_parquet(tmp_path / "g.parquet")
    assert contents(em.read(tmp_path / "g.parquet")).edges == [("ann", "bob")]


@pytest.mark.parametrize(
    ("array", "shape"), [(np.eye(9, k=1, dtype=int), "dense matrix"), ([U, V], "row of sources")]
)
def test_an_array_in_parquet_is_not_read_as_rows_of_edges(tmp_path, array, shape):
    pd.DataFrame(array).rename(columns=str).to_parquet(tmp_path / "g.parquet")
    with pytest.raises(em.InputError, match=f"looks like a {shape}.*src.* and .*dst"):
        em.read(tmp_path / "g.parquet").info()


def test_a_square_table_of_edges_and_sparse_features_is_no_matrix(read):
    ends = {"who": list("abcde"), "whom": list("bcdea")}
    assert read(ends | {name: [0] * 5 for name in "xyz"}).edges == list(
        zip(*ends.values(), strict=True)
    )


def test_uuids_are_text(tmp_path):
    ids = sorted(uuid.UUID(int=7**k) for k in (3, 44))
    column = pa.array([each.bytes for each in ids], pa.uuid())
    pq.write_table(pa.table({"a": column, "n": [1, 2], "b": column[::-1]}), tmp_path / "u.parquet")
    texts = tuple(map(str, ids))
    assert contents(em.read(tmp_path / "u.parquet")).edges == [texts, texts[::-1]]
