from fractions import Fraction

import pytest

import numeric
import oracle
from symbolic import DataCenter, InputError


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "day.csv").write_bytes(text.encode(encoding))
    return numeric.sweep(DataCenter(oracle.SMALL), None, "on", "profit", "exact", table=tmp_path / "day.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "hour,lam,C1\nnoon,1234.5,0.125\nsoirée,2,1\n",
        "hour;Lambda;c_1\r\nnoon;1234,5;0,125\r\nsoirée;2;1",
        "hour\tlam\tC1\nnoon\t1 234,5\t0,125\nsoirée\t2\t1\n",
        "sep=;\nhour;lam;C1\nnoon;1.234,5;1/8\nsoirée;2;1\n",
        'Load, by hour,,\n\n,,,\n hour , "lam",C1,\nnoon,"1,234.5",1.25E-01,\n,,,\nsoirée,2,1,\n\n',
    ],
)
def test_tables_as_spreadsheets_save_them(tmp_path, text, encoding):
    found = read(tmp_path, text, encoding)
    assert (found.columns, list(found["hour"])) == (("hour", "lam", "C1", "profit"), ["noon", "soirée"])
    assert found["profit"][0] == oracle.profit(
        oracle.SMALL | {"lam": Fraction(2469, 2), "C1": Fraction(1, 8)}, (1, 2, 3)
    )


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("lam\n1,5\n1,250", "1.5 1.25"),
        ("lam\n1.250", "1.25"),
        ("x;lam\na;1,250", "1.25"),
        ("x;lam\na;1.250\nb;0.5", "1.25 0.5"),
    ],
)
def test_three_decimals_go_by_the_rest_of_the_file(tmp_path, text, values):
    assert list(read(tmp_path, text)["lam"]) == list(map(Fraction, values.split()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\nhour,lam\n0,1\n\n1,fast", r"row 5, column 2 \(lam\): lam must be a number.*'fast'"),
        ("hour,lam\n0,1\n1,", r"row 3, column 2 \(lam\): no value"),
        ("hour,lam\n0,-1", "row 2, column 2.*must be positive"),
        ("hour,lam\n0,1,5", "row 2 has 3 cells.*semicolons"),
        ("hour;lam\n0;1.250", "1.250 could be a decimal or 1250"),
        ('hour,lam\n0,"1,250"', "1,250 could be a decimal or 1250"),
        ("lam\n1,250", "1,250 could be a decimal or 1250"),
        ('lam,note\n1,"open\n2,x\n', "quotation"),
        ("lam,λ\n1,2", "lam is given twice"),
        ("hour,lamda\n1,2", "no column is named as a parameter.*'lamda' meant as lam"),
        ("hour,lam\n", "no rows"),
        ("\n", "empty"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(("column", "meant"), [("lamda", "lam"), ("mu3", "mu"), ("C2", "C2"), ("lam (jobs/h)", "lam")])
def test_a_misspelt_parameter_gets_a_warning(tmp_path, column, meant):
    with pytest.warns(numeric.ColumnWarning, match=f"is {meant}") as caught:
        read(tmp_path, f"hour,date,name,site,note,id,R,{column}\n1,2,3,4,5,6,7,8")
    assert len(caught) == 1


def test_text_in_another_code_page_gets_a_warning(tmp_path):
    with pytest.warns(UnicodeWarning, match="save it as UTF-8"):
        assert list(read(tmp_path, "site,lam\nМосква,2", "cp1251")["lam"]) == [2]
