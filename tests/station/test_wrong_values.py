"""No configuration gives a traceback: each key is given each of many wrong values."""

import copy
import random
import re
from dataclasses import fields
from pathlib import Path

import pytest
import tomlkit

from edge_ocr.config import file
from edge_ocr.config.file import load_config, parse_config
from edge_ocr.config.syntax import DEEPEST, MOST_BYTES, parse_toml
from edge_ocr.errors import ConfigError
from edge_ocr.readers.options import PROFILES

WRONG_VALUES = parse_toml(r"""values = [
    0, 1, -1, 7, 65536, 2147483648, 9223372036854775807, -9223372036854775808,
    0x1_0000_0000_0000_0000_0000, 0.5, -0.0, 1e-320, 1e308, inf, -inf, nan, true, false,
    "", " ", "auto", "once", "0", "²", "೫", "1,2", "²,2,3,4", "~nobody-of-this-name/x", "a\u0000b",
    "a\nb", "/", ".", "..", "[", "{0}%s", "x://", "x://[", "$a", "\U0001F600",
    1979-05-27, 07:32:00, 1979-05-27T07:32:00Z,
    [], [[]], [0], [""], ["auto"], [true], [nan], [1, 2], [1, 2, 3, 4], [0, 0, 0, 0], ["a", 1],
    [0, 0, 9223372036854775807, 9223372036854775807], [4294967296, 0, 9, 9], [[1, 2, 3, 4]],
    [[0, 0, 4294967296, 9]], [[0, 0], [0, 0], [0, 0], [0, 0]], [[1, 2], [3]], [[], [1]],
    [[0, 0], [9223372036854775807, 0], [9223372036854775807, 99], [0, 99]],
    [[-90, -90], [-9, -90], [-9, -9], [-90, -9]], {}, {a = 1}, [{}], [{name = []}],
]""")["values"] + ["9" * 5000, "x" * 300]

GOOD = {
    "device": {"id": "bench"},
    "source": {"kind": "folder", "path": "frames"},
    "reader": [{"confirm": 1}],
    "mqtt": {"enabled": False},
    "web": {},
    "webhook": [{"url": "https://address.invalid/"}],
}
KEYS = [
    (title.strip("[]"), field.name)
    for title, kind in file._TABLES.items()
    for field in fields(kind)
]


def profile_for(key):
    return next((profile for profile, own in file.PROFILE_KEYS.items() if key in own), None)


def changed(tables, title, key, value):
    tables = copy.deepcopy(tables)
    table = tables[title][0] if isinstance(tables[title], list) else tables[title]
    if title == "reader" and profile_for(key):
        table["profile"] = profile_for(key)
    table[key] = value
    return tables


def complaint(tables):
    """Any other error fails the test."""
    try:
        parse_config(tables, Path("/device"))
    except ConfigError as error:
        return str(error)
    return None


@pytest.mark.parametrize("title", GOOD)
def test_each_wrong_value_in_each_key_is_taken_or_refused_with_its_table(title):
    assert complaint(GOOD) is None
    for key in (key for own, key in KEYS if own == title):
        told = [complaint(changed(GOOD, title, key, value)) for value in WRONG_VALUES]
        assert any(told), key
        for words in filter(None, told):
            assert re.match(rf"in \[+{title}\]", words), words
            assert "`" not in words, words


def test_several_wrong_values_at_once_and_wrong_tables():
    rng = random.Random(0)
    refused = 0
    for _ in range(1500):
        tables = changed(GOOD, "reader", "profile", rng.choice(list(PROFILES)))
        tables = changed(tables, "source", "kind", rng.choice(["folder", "video", "picamera"]))
        for title, key in rng.sample(KEYS, 2):
            tables = changed(tables, title, key, rng.choice(WRONG_VALUES))
        refused += bool(complaint(tables))
    for title in (*GOOD, "version"):
        for value in WRONG_VALUES:
            refused += bool(complaint(GOOD | {title: value}))
    assert refused > 1500


def test_a_device_with_an_odd_but_valid_value_runs_or_says_why_not(device, cli, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    device.show("4711")
    plain = {title: table for title, table in GOOD.items() if title != "web"}
    wrong = [
        changed(plain, title, key, value)
        for title, key in KEYS
        if title == "reader" and key not in ("relay", "presence")
        for value in WRONG_VALUES
    ]
    valid = [tables for tables in wrong if not complaint(tables)]
    for number, tables in enumerate(random.Random(0).sample(valid, 12)):
        tables["device"]["state_dir"] = f"state-{number}"
        device.path.write_text(tomlkit.dumps(tables), "utf-8")
        result = cli("run", device.path)
        assert result.status == 0 or result.err.startswith("edge-ocr: ")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a = " + "[" * 5000 + "]" * 5000, f"line 1 is nested deeper than the limit of {DEEPEST}"),
        ("\na = " + "{b = " * 5000 + "1" + "}" * 5000, "line 2 is nested deeper"),
        ("a" + ".b" * 100_000 + " = 1", "nested deeper"),
        ("[" + '"a".' * 100_000 + "b]", "nested deeper"),
        ("a = " + "9" * 5000, "too many digits"),
        ('a = "' + '\\"' * 200_000, "not valid TOML"),
        ("#" * (MOST_BYTES + 1), "larger than the limit of 1 MiB"),
        ('[device]\nid = "a"\n[source]\nkind = "picamera"\nfocus = "auto"', 'a number or "once"'),
    ],
    ids=lambda value: value[:12],
)
def test_too_much_is_refused_by_its_limit(tmp_path, text, words):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(ConfigError, match=words):
        load_config(tmp_path / "a.toml")


def test_brackets_and_points_in_text_and_comments_are_no_nesting():
    deep = "[{." * 40
    text = f"a = '{deep}' # {deep}\nb = \"\\\"{deep}\"\nc = '''\n{deep}'''\nd = [{'1.5, ' * 40}]"
    assert parse_toml(text) == {"a": deep, "b": f'"{deep}', "c": deep, "d": [1.5] * 40}
