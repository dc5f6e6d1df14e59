import sys

import pytest

import edge_ocr
from edge_ocr.errors import MissingExtraError
from edge_ocr.readers.pin.codes import load_pin_list
from tests.scenes import photo


def test_india_posts_directory_comes_with_the_extra():
    pytest.importorskip("bharatpin")
    reader = edge_ocr.Reader("pin", pin_list="india-post")
    listed = reader.read(photo("570004"))
    assert (listed.status, listed.district, listed.circle) == ("accepted", "Mysuru", "Karnataka")
    assert reader.read(photo("218307")).reason == "it is not in the list of PINs"


def test_without_the_extra_it_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "bharatpin", None)
    with pytest.raises(MissingExtraError, match=r"\[postal\]"):
        load_pin_list(tmp_path / "india-post")


def test_a_users_own_file_of_that_name_still_counts(tmp_path):
    (tmp_path / "india-post").write_text("560001\n")
    assert [*load_pin_list(tmp_path / "india-post")] == ["560001"]
