import json

import pytest
import sympy

import numeric
import oracle
from symbolic import DataCenter, InputError

TEXT = (oracle.EXAMPLES / "small.toml").read_text(encoding="utf-8")


def load(tmp_path, data, **changes):
    (tmp_path / "scenario").write_bytes(data if isinstance(data, bytes) else data.encode())
    return numeric.load(tmp_path / "scenario", **changes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(tmp_path, encoding, line_end):
    toml = "# café, 5 €\n" + TEXT.replace("mu1", "µ1")
    as_json = json.dumps({name: str(value) for name, value in oracle.SMALL.items()}, indent=1)
    for text in (toml, as_json):
        assert load(tmp_path, text.replace("\n", line_end).encode(encoding)) == DataCenter(oracle.SMALL)


def test_files_as_people_type_them(tmp_path):
    digits = "0." + "7" * 60
    expected = DataCenter(lam=sympy.Rational(1, 3), mu1=sympy.Rational(digits), P2W=sympy.Rational(1, 500), n=1000)
    assert load(tmp_path, f"λ = 1/3\n\t\"MU_1\"='{digits}' # rate\n\nP_2W\xa0= 2e-3\nN = 1_000") == expected
    assert load(tmp_path, f'{{"lambda": "1/3", "μ1": {digits}, "p2w": 2e-3, "n": 1000.0}}') == expected


def test_greek_names_in_the_greek_code_page(tmp_path):
    assert load(tmp_path, "λ = 2\nμ1 = 3".encode("cp1253")) == DataCenter(lam=2, mu1=3)


def test_values_go_over_the_file(tmp_path):
    assert load(tmp_path, TEXT, LAMBDA=7) == DataCenter(oracle.SMALL | {"lam": 7})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("lam = 1\nlam = 2", "lam is given twice"),
        ('{"lam": 1, "lam": 2}', "lam is given twice"),
        ("lam = 1,5", "decimal point"),
        ("lam = nan", "lam must be finite"),
        ('{"lam": Infinity}', "lam must be finite"),
        ('{"lam": 1e999999999}', "exponent"),
        ('{"lam": true}', "lam must be a number"),
        ('{"lam": {"a": 1}}', "lam must be a real number"),
        ('{"lam": 1,', "line 1 is not valid JSON"),
        ("n = 1\n[rates]\nlam = 1", "line 2 starts a table"),
        ("n = 1\nlam 3", "line 2 should read NAME = VALUE"),
        ("# nothing", "no parameters"),
        (b"PK\x03\x04", "not text"),
        (b"\x00\x00\x00\x00\x01", "not text"),
    ],
)
def test_bad_files_are_refused_by_name(tmp_path, data, message):
    with pytest.raises(InputError, match=f"scenario.*{message}"):
        load(tmp_path, data)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent\.toml: No such file"):
        numeric.load(tmp_path / "absent.toml")
