"""The QAPLIB reader."""

import pytest
from numpy.testing import assert_array_equal

from scipy_chaos import read_qaplib
from tests.helpers import qap_cost

TEXT = "2\n\n0 1\n-2 0\n\n3 4\n5 6\n"


def read(tmp_path, content):
    path = tmp_path / "case.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_qaplib(path)


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        " ".join(TEXT.split()),
        "2 0 1\n-2 0 3\n4 5 6",
        TEXT.replace("2\n\n", "2 17\n", 1),
        TEXT.replace("2\n\n", "2 17 18\n", 1),
        TEXT + "17",
        TEXT.replace("2\n\n", "2 17\n", 1) + "\n17.5\n\n",
        "2\n0 1 -2 0 3 4 5 6\n17",
        "2\n0 1 -2\n0 3 4\n5 6\n17",
        "2\n0 1 -2\n0\n3 4 5\n6\n17",
        TEXT.replace("\n", "\r\n") + "\x1a",
        TEXT.replace("\n", "\r").replace(" ", "\t"),
        TEXT.replace(" ", "\u00a0").replace("-", "\u2212"),
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-32")),
    ],
)
def test_layouts_and_encodings(tmp_path, content):
    A, B = read(tmp_path, content)
    assert (A.tolist(), B.tolist(), A.dtype) == ([[0, 1], [-2, 0]], [[3, 4], [5, 6]], "int64")


@pytest.mark.parametrize("entry", [0.25, 2**53 + 1, 10**30])
def test_no_entry_is_rounded(tmp_path, entry):
    assert read(tmp_path, f"1\n{entry}\n2")[0].tolist() == [[entry]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "empty"),
        (TEXT[:-2], "too few.*need 8.*holds 7"),
        (TEXT.replace("2\n\n", "2 17\n", 1)[:-2], "too few.*need 8.*holds 7"),
        (TEXT.replace("6", "6 7"), "too many.*need 8.*holds 9"),
        (TEXT.replace("1", "1 7"), "too many.*need 8.*holds 9"),
        (TEXT + "7 8", "too many.*need 8.*holds 10"),
        (TEXT + "7\n8", "too many.*need 8.*holds 10"),
        ("\n".join([*TEXT.split(), "7"]), "too many.*need 8.*holds 9"),
        ("2\n0 1 -2\n0\n3 7 4 5\n6", "too many.*need 8.*holds 9"),
        ("2 17 18\n0 1\n-2 0\n3 4\n5", "too few.*need 8.*holds 7"),
        ("4 17 18\n" + "1 2 3 4\n" * 7 + "1 2", "too few.*need 32.*holds 30"),
        ("100000000\n1 2", "too few"),
        (TEXT.replace("4", "x"), "line 6: 'x' is not a number"),
        (TEXT.replace("4", "nan"), "'nan' is not a number"),
        (TEXT.replace("4", "4,5"), "'4,5' is not a number"),
        ("2.5\n1 2", "size"),
        (TEXT.encode("utf-16-le"), "UTF-8"),
    ],
)
def test_errors_name_the_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


def test_every_way_of_wrapping_rows_in_qaplib_takes_a_last_line_but_no_stray_entry(
    qaplib, tmp_path
):
    for path in sorted(qaplib.glob("*.dat")):
        text = path.read_text().rstrip()
        if int(text.split()[0]) <= 36:
            assert_array_equal(read(tmp_path, text + "\n578\n"), read_qaplib(path))
            with pytest.raises(ValueError, match="too many"):
                read(tmp_path, text + " 578\n")


@pytest.mark.parametrize("name", ["bur26a", "tai12b", "nug30", "lipa40a"])
def test_published_solutions_have_their_published_cost(qaplib, name):
    _, cost, *order = map(int, (qaplib / f"{name}.sln").read_text().split())
    assert qap_cost(*read_qaplib(qaplib / f"{name}.dat"), [k - 1 for k in order]) == cost
