import pytest

from edge_ocr.errors import DataError
from edge_ocr.training.labels import labelled_images


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "content",
    [
        "file,text\nಅ.png,007\nb.png,1.5\n",
        "File;TEXT;Group\r\n\r\nಅ.png;007;x\r\n;;\r\nb.png;1.5;y",
        'sep=;\ntext ; file\n"007";ಅ.png\n1.5; b.png\n',
        "file\ttext\nಅ.png\t007\nb.png\t1.5\n",
    ],
)
def test_any_spreadsheet_may_save_the_labels(tmp_path, encoding, content):
    (tmp_path / "labels.csv").write_bytes(content.encode(encoding))
    found = [(image.path.name, image.text) for image in labelled_images(tmp_path)]
    assert found == [("ಅ.png", "007"), ("b.png", "1.5")]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name,text\na.png,1", "column named 'file'"),
        ("file,text\n", "lists no images"),
        ("file,text\na.png,1,5", "line 2: more cells"),
        ('file,text\na.png,"1\nb.png,2', "line 2"),
    ],
)
def test_a_mistake_is_named(tmp_path, content, words):
    (tmp_path / "labels.csv").write_text(content)
    with pytest.raises(DataError, match=words):
        labelled_images(tmp_path)


def test_a_title_and_rows_with_no_label_are_left_out_and_counted(tmp_path, caplog):
    rows = "Meters, March", "file;text", "a.png;1", "b.png;n/a", ";7", "c.png", "blank.png;"
    (tmp_path / "labels.csv").write_text("\n".join(rows))
    found = [(image.path.name, image.text) for image in labelled_images(tmp_path)]
    assert found == [("a.png", "1"), ("blank.png", "")]
    assert "1 row above the table" in caplog.text
    assert "3 rows with no file or no label left out, the first at line 4" in caplog.text
