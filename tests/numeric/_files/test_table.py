import json
from fractions import Fraction

import pandas
import pytest

import numeric
import oracle
from symbolic import DataCenter, InputError


def read(tmp_path, text, saved_as="utf-8", **layout):
    (tmp_path / "day.csv").write_bytes(text.encode(saved_as))
    return numeric.sweep(DataCenter(oracle.SMALL), None, "on", "profit", "exact", table=tmp_path / "day.csv", **layout)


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
        ("hour;lam\n0;1.250", "1.250 could be a decimal or 1250: write 1,250 or 1250"),
        ('lam\n0.5\n"0,5"\n1.250', "write 1250e-3 or 1250"),
        ('hour,lam\n0,"1,250"', "1,250 could be a decimal or 1250"),
        ("lam\n1,250", "1,250 could be a decimal or 1250: write 1.250 or 1250"),
        ('lam,note\n1,"open\n2,x\n', "quotation"),
        ('lam,note\n1,"peak\n2,b\n3,"c"\n4,d', "row 2 opens a quotation"),
        ('note;lam\na;1\n"peak;2\n"c";3\nd;4', "row 3 opens a quotation"),
        ('lam,note\n1,"peak\n' + "2,b\n" * 40_000, "row 2 has .* a quotation"),
        ("hour,lam\n0,fast\n1,2", "row 2.*must be a number"),
        ("lam,λ\n1,2", "lam is given twice"),
        ("hour,lamda\n1,2", "no column is named as a parameter.*'lamda' meant as lam"),
        ("hour,lam\n", "no rows"),
        ("\n", "empty"),
    ],
    ids=lambda text: text[:30],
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


def test_a_named_code_page(tmp_path):
    assert list(read(tmp_path, "site,lam\nМосква,2", "cp1251", encoding="cp1251")["site"]) == ["Москва"]
    with pytest.raises(InputError, match="unknown encoding"):
        read(tmp_path, "lam\n2", encoding="cp9")


@pytest.mark.parametrize(
    ("text", "message", "column", "values"),
    [
        ("Y,M,D,H,C1\n2026,2,1,0,1", "M is read as the parameter m.*date", "m", [2]),
        ("N,C1\n1,1\n2,1\n3,1", "count of the rows", "n", [1, 2, 3]),
        ("hour,lam\n0,1\n1,2\nTotal,3", "row 4 starts with 'Total'.*read as a scenario", "lam", [1, 2, 3]),
        ("lam,R\n1,1\nTOTAL:,1", "left out", "lam", [1]),
        ('lam,note\n1,"peak\n2,b\n3,c"\n4,d', "row 2 has a quotation", "lam", [1, 4]),
    ],
)
def test_what_may_be_misread_gets_a_warning(tmp_path, text, message, column, values):
    with pytest.warns(numeric.ColumnWarning, match=message):
        assert list(read(tmp_path, text)[column]) == values


def test_columns_can_be_confirmed_and_declined(tmp_path):
    text = "Y,M,D,load\n2026,2,1,5"
    assert read(tmp_path, text, columns={"m": "M", "λ": "LOAD"}).columns == ("Y", "m", "D", "lam", "profit")
    assert read(tmp_path, text, columns={"m": "", "lam": "load"})["M (table)"][0] == "2"
    with pytest.raises(InputError, match="no columns are headed 'loud'"):
        read(tmp_path, text, columns={"lam": "loud"})


@pytest.mark.parametrize("units", ["h,jobs/h,EUR/MWh", ",[1/s],(€)", "hour,-,$/kWh", ",per hour,USD", "-,-,-", "[h],,"])
def test_a_line_of_units_is_skipped(tmp_path, units):
    assert list(read(tmp_path, f"hour,lam,C1\n{units}\n0,2,1")["lam"]) == [2]


PRICES, HEADER = oracle.EXAMPLES / "prices.csv", "Day-ahead Price [EUR/MWh]"


def test_a_grid_operators_prices(command):
    start = ("sweep", oracle.EXAMPLES / "small.toml", "--table", PRICES)
    status, _, err = command(*start)
    assert status == 2 and all(flag in err for flag in ("--column", "--scale", "--missing")) and "meant" not in err
    flags = ("--column", f"C1={HEADER}", "--scale", "C1=1/1000", "--missing", "skip", "--precision", "exact", "--json")
    status, out, err = command(*start, *flags)
    found = json.loads(out)
    assert status == 0 and err.count("missing") == 1
    assert found["C1"] == ["641/10000", "-3/400", None, "2847/20000", "131/100"]
    for price, policy, profit in zip(found["C1"], found["policy"], found["profit"], strict=True):
        best = price and oracle.best_policy(oracle.SMALL | {"C1": Fraction(price)})
        assert policy == (best and list(best))
        assert profit == (best and str(oracle.profit(oracle.SMALL | {"C1": Fraction(price)}, best)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("precision", ["float", "exact"])
def test_a_data_frame_with_gaps_saves_in_every_format(precision, pdflatex):
    frame = pandas.DataFrame({"load": [1.125, None, 2], "m": [2, 2, None]}, pandas.date_range("2026-01-01", periods=3))
    quantities = ["policy", "profit", "stationary", "breakdown"]
    found = numeric.sweep(
        oracle.SMALL, {"R": [1, 2]}, "on", quantities, precision, table=frame, columns={"lam": "load"}, missing="skip"
    )
    expected = oracle.profit(oracle.SMALL | {"lam": Fraction(9, 8), "m": 2, "R": 2}, (1, 2))
    assert found.shape == (3, 2) and oracle.agrees(found["profit"][1], expected, precision)
    assert json.loads(found.to_json())["profit"][2:] == [None] * 4
    assert found.to_csv().splitlines()[3].startswith("2026-01-02 00:00:00,,2,1") and "nan" not in found.to_csv() + str(
        found
    )
    assert found.to_pandas()["profit"].isna().sum() == 4
    assert pdflatex(found.latex(standalone=True)) == []


@pytest.mark.parametrize("text", ['lam,C1\n"589,000",0.07', "lam;C1\n589.000;0,07"])
def test_thousands_beside_a_decimal_with_the_other_mark(tmp_path, text):
    with pytest.warns(numeric.ColumnWarning, match="is read as 589000"):
        table = read(tmp_path, text)
    assert (table["lam"][0], table["C1"][0]) == (589_000, Fraction(7, 100))
