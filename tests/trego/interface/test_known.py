"""Earlier experiments, in the forms in which people keep them."""

import csv
import io
import math

import numpy as np
import pandas as pd
import pytest
from helpers import bowl, every_variant
from scipy.optimize import NonlinearConstraint

import trego
from trego import Categorical, Integer, Real

pytestmark = pytest.mark.filterwarnings("error")
SPACE = {"a": (0, 9), "n": Integer(0, 9), "k": Categorical(["x", None, 3])}
TABLE = pd.DataFrame(
    {"a": [5.5, 3.5, 4.5], "n": [7, 8, 9], "k": ["x", None, 3], "f": [2, np.nan, 1]}
)
ROWS = [(5.5, 7, "x", 2), (3.5, 8, None, np.nan), (4.5, 9, 3, 1)]


def read(known, space=SPACE):
    result = trego.minimize(lambda p: 99.0, space, 1, known=known)
    return [(*x.values(), f) for x, f in zip(result.xs, result.fs, strict=True) if f != 99]


def reader(text):
    return csv.DictReader(io.StringIO(text))


@pytest.mark.parametrize(
    "form",
    [
        lambda table: table.to_dict(),
        lambda table: table.to_dict("series"),
        lambda table: (table.to_dict(), table["f"].to_dict()),
        lambda table: table.to_dict() | {"n": table["n"][::-1].to_dict()},
        lambda table: (table, table["f"][::-1]),
        lambda table: (table, table[["f"]].sort_values("f")),
        lambda table: (table.to_dict("records"), table["f"].astype("Float64")),
        lambda table: reader(table.to_csv()),
        lambda table: list(reader(table.to_csv(index=False))),
        lambda table: reader("\ufeff" + table.to_csv(index=False).replace(",", ", ") + ",,,\n"),
        lambda table: (reader(table.to_csv()), [row["f"] for row in reader(table.to_csv())]),
    ],
)
def test_a_table_reads_the_same_in_every_form(form):
    np.testing.assert_equal(read(form(TABLE)), ROWS)


def test_arrays_and_constraints_are_matched_by_their_index_too():
    table = pd.DataFrame({"a": [0.1, 0.5, 0.9], "f": [1.0, 2, 3], "g": [4.0, 5, 6]})
    known = table[["a"]][::-1], table["f"], table[["g"]].iloc[[1, 0, 2]]
    result = trego.minimize(lambda x: (9, [9]), [(0, 1)], 1, known=known, outcome_constraints=1)
    assert (
        np.column_stack([result.xs, result.fs, result.gs])[:3].tolist()
        == table[::-1].values.tolist()
    )


@pytest.mark.parametrize(
    ("known", "cause"),
    [
        ((TABLE.set_axis(list("pqr")), TABLE["f"]), "cannot be matched"),
        ((TABLE.set_axis([0, 0, 1]), TABLE["f"].set_axis([0, 1, 0])), "cannot be matched"),
        (list(reader("a,n,k,f\n1,5,2,x,3\n")), "more fields"),
        (list(reader("a,n,k,f\n1,2,x,lost\n")), "must hold numbers; got 'lost'"),
        (list(reader("a;n;k;f\n1;2;x;3\n")), "its columns are .'a;n;k;f'"),
        ([{"a": 1, "n": 2, "k": 3, "f": 1}] * 2 + [{"a": 1, "n": 2, "f": 1}], "no variable 'k'"),
        (pd.concat([TABLE, TABLE["a"]], axis=1), "two columns named 'a'"),
        (iter([]), "read already"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_the_cause(known, cause):
    with pytest.raises(ValueError, match=cause):
        read(known)


@pytest.mark.parametrize(
    "choices", [["3.1", "3.10"], ["None", "NA"], ["1", "01"], ["true", "True"], [None, "NA"]]
)
def test_choices_that_a_csv_file_has_merged_are_refused_until_it_is_read_as_text(choices):
    space, text = {"k": Categorical(choices)}, pd.DataFrame({"k": choices, "f": [1, 2]}).to_csv()
    with pytest.raises(ValueError, match=r"ambiguous.*dtype=str and keep_default_na=False"):
        read(pd.read_csv(io.StringIO(text)), space)
    for known in (pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False), reader(text)):
        assert read(known, space) == [(choices[0], 1), (choices[1], 2)]


def test_a_number_and_its_text_are_told_apart_only_where_both_are_intact():
    space, table = {"k": Categorical([1, "1", 2])}, pd.DataFrame({"k": ["1", 1], "f": [1, 2]})
    assert read(table, space) == [("1", 1), (1, 2)]
    with pytest.raises(ValueError, match="ambiguous"):
        read(pd.read_csv(io.StringIO(table.to_csv())), space)


@pytest.mark.parametrize("end", [2 * math.pi, -2 * math.pi, 2e9 / 3, 2e-9 / 3])
def test_a_bound_with_a_spreadsheets_digits_is_that_bound(end):
    known = [[float(f"{end:.15g}")]], [-1.0]
    assert trego.minimize(lambda x: 0, [sorted([0, end])], 1, known=known).x == end


@every_variant
@pytest.mark.parametrize("options", [{}, {"noisy": True}, {"outcome_constraints": 1}], ids=str)
def test_points_beyond_the_bounds_are_never_asked_or_the_result(variant, options, tmp_path):
    def fun(x):
        assert 0.5 <= x.min() <= x.max() <= 1
        return (bowl(x), [-1]) if "outcome_constraints" in options else bowl(x)

    xs = np.vstack([[0.3, 0.3], np.random.default_rng(0).uniform(-0.2, 0.49, (14, 2)), [1e9, 0]])
    known = (xs, [*map(bowl, xs)], *[[-1] * 16] * ("outcome_constraints" in options))
    for budget in (1, 22):
        result = trego.minimize(
            fun,
            [(0.5, 1)] * 2,
            budget,
            variant,
            0,
            known=known,
            checkpoint=tmp_path / "r",
            **options,
        )
        assert result.x.min() >= 0.5 and (result.xs[:16] == xs).all()
    assert (len(result.xs), bowl(result.x)) == (38, pytest.approx(0.08, abs=0.02))


@pytest.mark.parametrize("variant", ["plus", "gl1-4"])
def test_points_beyond_the_bounds_inform_the_model(variant):
    def best(seed, count):
        xs = np.random.default_rng(seed).uniform(-1, 2, (count, 3))
        xs = xs[(np.abs(xs - 0.5) > 0.5).any(axis=1)]
        known = xs, [bowl(x - 0.07) for x in xs]
        return trego.minimize(lambda x: bowl(x - 0.07), [(0, 1)] * 3, 7, variant, seed, known=known)

    informed, alone = (np.median([best(s, count).fun for s in range(5)]) for count in (40, 0))
    assert informed < alone / 10


def test_every_kind_of_variable_may_have_been_narrowed():
    def within(point):
        assert 2 <= point["n"] <= 5 and point["held"] == 1
        return point["n"]

    space = {
        "rate": Real(1e-3, 1, log=True), "n": Integer(2, 5), "step": Real(0, 1, step=0.25),
        "held": (1, 1), "k": Categorical(["a", "b"]),
    }  # fmt: skip
    usual = {"rate": 0.1, "n": 3, "step": 0.5, "held": 1.0, "k": "a"}
    changes = [{"rate": 0.0}, {"rate": 1e-5}, {"n": 9}, {"step": -0.5}, {"held": 2.0}]
    xs, constraint = [usual | change for change in changes], NonlinearConstraint(within, 0, 4)
    result = trego.minimize(within, space, 16, known=(xs, [-1] * 5), constraints=constraint)
    assert result.xs[:5] == xs and result.fun in (2, 3)


def test_a_files_lines_of_spaces_or_commas_are_no_rows():
    known = csv.DictReader(io.StringIO("a,loss\n0.5,2\n  \n,\n0.25,3\n"))
    result = trego.minimize(lambda point: 9.0, {"a": (0.0, 1.0)}, 1, known=known)
    assert result.fs.tolist() == [2, 3, 9]
