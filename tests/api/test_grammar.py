from decimal import Decimal

import numpy as np
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import given
from hypothesis import strategies as st

from sanray import InputError, limits
from sanray.api import grammar


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("range(0,0.9,0.3)", [0, 0.3, 0.6]),
        ("range(1,0,-0.25)", [1, 0.75, 0.5, 0.25]),
        ("range(1e3,3e3,1e3)", [1000, 2000]),
        ("linspace(0,1,11)", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]),
        ("linspace(5,9,1)", [5]),
        ("logspace(-3,1,5)", [0.001, 0.01, 0.1, 1, 10]),
        ("logspace(1,3,3,base=2)", [2, 4, 8]),
        ("int(logspace(2,3,3))", [100, 316, 1000]),
        ("0.5,range(1,3)", ["0.5", 1, 2]),
        ("[1.10, 010,no]", ["1.10", "010", "no"]),
        ("año,Pour concrete,${x,O'Hare", ["año", "Pour concrete", "${x,O'Hare"]),
        ("O'Hare,D'Arcy", ["O'Hare", "D'Arcy"]),
        ("'a,b.csv',\"c,(d\",e\\,f", ["a,b.csv", "c,(d", "e,f"]),
        ("Pour (east, west).mean,b", ["Pour (east, west).mean", "b"]),
        ("[ab]*[12]", ["[ab]*[12]"]),
        ("[a[12],b]", ["a[12]", "b"]),
        ("C:\\plans\\a.csv", ["C:\\plans\\a.csv"]),
        ("[]", []),
    ],
)
def test_expansion(text, expected):
    assert grammar.expand("key", text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3",
        "choice(4,2)",
        "range(5)",
        "range(2,20)",
        "range(10,0,-3)",
        "range(start=1,stop=9,step=2)",
        "range(0,1,0.125)",
        "sort(3,10,2)",
        "sort(range(1,4),reverse=true)",
        "float(range(1,4))",
    ],
)
def test_agrees_with_hydra(text):
    (override,) = OverridesParser.create().parse_overrides([f"key={text}"])
    assert [float(value) for value in grammar.expand("key", text)] == list(override.sweep_iterator())


def test_wan_and_fus_axis_has_clean_values():
    assert grammar.expand("key", "range(0.01,100,0.1)") == [float(f"{k // 10}.{k % 10}1") for k in range(1000)]


@given(st.decimals(-100, 100, places=3), st.decimals(Decimal("0.001"), 10, places=3), st.integers(1, 50))
def test_a_range_stops_short_and_rounds_once(start, step, count):
    found = grammar.expand("key", f"range({start},{start + count * step},{step})")
    assert found == [float(start + k * step) for k in range(count)]


def test_linspace_and_logspace_agree_with_numpy():
    assert grammar.expand("key", "linspace(-1,2.5,17)") == pytest.approx(np.linspace(-1, 2.5, 17), abs=1e-15)
    assert grammar.expand("key", "logspace(-2,1.5,9)") == pytest.approx(np.logspace(-2, 1.5, 9), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("range(0,1e12)", f"1,000,000,000,000 values, and the limit is {limits.POINTS:,}"),
        ("range(0,1e300,1e-300)", "about 1e600 values"),
        ("linspace(0,1,1e9)", "the limit is"),
        ("logspace(0,1,1e9)", "the limit is"),
        ("logspace(1,1000,4)", "exponents"),
        ("range(0,1,0)", "has no values"),
        ("range(5,1)", "has no values"),
        ("range(a,b)", r"Write range\(start,stop,step\)"),
        ("range(1,2,3,4)", "cannot read"),
        ("linspace(0,1,0.1)", "counts the points"),
        ("interval(0,1)", "Use linspace"),
        ("1,,2", "each side of every comma"),
        ("choice(" * 99 + "1" + ")" * 99, "nested"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        grammar.expand("key", text)


def test_a_huge_or_endless_python_sequence_is_refused(monkeypatch):
    with pytest.raises(InputError, match="the limit is"):
        grammar.members("key", range(10**30))
    monkeypatch.setattr(limits, "POINTS", 100)
    with pytest.raises(InputError, match="the limit is 100"):
        grammar.members("key", iter(lambda: 1, 0))


_PIECES = [*(f"{name}(" for name in grammar.FUNCTIONS), *"()[]{},'\"\\= -.02a", "stop=", "reverse=", "base="]


@given(st.lists(st.sampled_from(_PIECES), max_size=9).map("".join))
def test_any_text_gives_values_or_a_clear_error(text):
    try:
        assert all(isinstance(value, str | int | float) for value in grammar.expand("key", text))
    except InputError as error:
        assert str(error).startswith("key")
