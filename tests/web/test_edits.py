"""What the page's changes do to the configuration file."""

import json
import random
from dataclasses import replace
from types import SimpleNamespace

import pytest

from edge_ocr.config.file import load_config
from edge_ocr.errors import ConfigError, EdgeOcrError, RefusedError, SourceError
from edge_ocr.web import editor, forms
from edge_ocr.web.editor import Draft
from edge_ocr.web.edits.readers import OTHER_KEYS

FILE = """\
[device]
id = "yard"

[source]  # at the gate
kind = "video"
path = "rtsp://me:hush@127.0.0.1/live"

[[reader]]
name = "entry"
profile = "plate"
box = [0, 0, 99, 99]
visit_gap = 4  # short

[[reader]]
name = "water"
profile = "meter"
digits = 6
leak_hours = 3

[[webhook]]
url = "http://127.0.0.1:9/hush"
readers = ["entry", "water"]

[[webhook]]
url = "http://127.0.0.1:9/influx"
readers = ["water"]

[web]
"""


class Files:
    """A configuration that is saved with no loop to take it on."""

    def __init__(self, path):
        self.path = path
        path.write_text(FILE)
        (path.parent / "state").mkdir()

    @property
    def config(self):
        return load_config(self.path)

    def save(self, ask=lambda job: None, is_trusted=True, **parts):
        console = SimpleNamespace(config=self.config, ask=ask)
        Draft(self.path, is_trusted=is_trusted, **parts).save(console)
        return self.config

    def secrets(self):
        return sorted(file.read_text() for file in self.path.parent.glob("state/*-password"))


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path / "device.toml")


@pytest.mark.parametrize("seed", range(3))
def test_no_save_changes_a_setting_that_its_form_did_not_show(files, seed):
    """Three browsers open forms and save them in any order."""
    rng = random.Random(seed)
    choices = {"unit": ["L", "m³", None], "decimals": [1, 2, None], "max_rate": [5, 9, None]}
    opened = [files.config] * 3
    outcomes = set()
    for _ in range(30):
        browser, now = rng.randrange(3), files.config
        if rng.random() < 0.4:
            opened[browser] = now
            continue
        key = rng.choice(list(choices))
        change = {key: rng.choice(choices[key])}
        seen = opened[browser].reader("water")
        revisions = forms.reader_revision(opened[browser], seen)
        body = {"reader": {"name": "water", **change}, "revisions": revisions}
        if seen == now.reader("water"):
            expected = replace(now, readers=(now.readers[0], replace(seen, **change)))
            assert files.save(**body) == expected
            outcomes.add("saved")
        else:
            with pytest.raises(RefusedError, match="have changed"):
                files.save(**body)
            assert files.config == now
            outcomes.add("refused")
    assert outcomes == {"saved", "refused"}


def test_corners_are_stale_once_the_picture_has_been_turned(files):
    revisions = forms.reader_revision(files.config, files.config.reader("entry"))
    files.save(source={"interval": 3, "new_name": "north"})
    files.save(reader={"name": "entry"}, revisions=revisions)
    files.save(source={"rotate": 90})
    with pytest.raises(RefusedError, match="have changed"):
        files.save(reader={"name": "entry", "box": [1, 1, 9, 9]}, revisions=revisions)


def test_a_wrong_value_in_any_field_gets_an_answer_in_words(files):
    rng = random.Random(0)
    wrong = [None, True, -1, 1e300, "", "\n", [], [None], [[1], "a"], {"a": None}]
    source = ["name", "new_name", "kind", "path", *forms.SOURCE_KEYS]
    webhook = ["name", "new_name", "url", "secret", "token", *forms.WEBHOOK_KEYS]
    parts = [
        ("reader", {"name": "water"}, [*forms.SET_UP_KEYS, *OTHER_KEYS]),
        ("source", {}, source),
        ("add_source", {"name": "b", "kind": "video", "path": 1}, ["name", "kind", "path"]),
        ("add", {"name": "b"}, ["name", "profile", "source"]),
        ("broker", {}, [*forms.BROKER_KEYS, "password"]),
        ("webhook", {"name": "webhook-1"}, webhook),
        ("web", {}, ["owner", "guard", "remove_owner", "keep_photos_days"]),
        ("device", {}, ["id"]),
        *((part, {}, ["name"]) for part in ("remove", "remove_source", "remove_webhook")),
    ]
    refusals = []
    for part, usual, keys in parts:
        for key in keys:
            for value in rng.sample(wrong, 4):
                try:
                    Draft(files.path, is_trusted=True, **{part: usual | {key: value}})
                except EdgeOcrError as error:
                    refusals.append(str(error))
    assert len(refusals) > 100
    assert [words for words in refusals if words.startswith("in [") or "hush" in words] == []


def test_a_profile_that_is_changed_back_has_its_region_again(files):
    before = files.config.reader("entry")
    corners = [[1, 1], [90, 1], [90, 30], [1, 30]]
    files.save(reader={"name": "entry", "profile": "meter", "corners": corners})
    assert files.save(reader={"name": "entry", "profile": "plate"}).reader("entry") == before


def test_a_new_reader_is_set_up_by_its_form_and_not_by_a_new_name(files):
    files.save(add={"name": "gas", "profile": "meter"})
    assert not files.save(reader={"name": "gas", "new_name": "lpg"}).reader("lpg").set_up
    assert files.save(reader={"name": "lpg", "decimals": 1}).reader("lpg").set_up
    assert "set_up" not in files.path.read_text()


@pytest.mark.parametrize("is_inline", [False, True])
def test_a_second_camera_leaves_each_reader_on_its_own(files, is_inline):
    if is_inline:
        table = FILE[FILE.index("[source]") : FILE.index("[[reader]]")]
        files.path.write_text("source = {kind = 'video', path = 0}\n" + FILE.replace(table, ""))
    first = files.config.source
    config = files.save(add_source={"name": "exit", "kind": "video", "path": "1"})
    assert [config.source_of(reader).path for reader in config.readers] == [first.path] * 2
    assert is_inline or "[[source]]  # at the gate" in files.path.read_text()

    files.save(reader={"name": "water", "source": "exit"})
    config = files.save(source={"name": "exit", "new_name": "south", "rotate": 180})
    assert [config.source_of(reader).rotate for reader in config.readers] == [0, 180]
    with pytest.raises(ConfigError, match="'water' uses this camera"):
        files.save(remove_source={"name": "south"})
    files.save(reader={"name": "water", "source": "main"})
    assert files.save(remove_source={"name": "south"}).sources == (first,)


def test_webhooks_follow_their_readers_and_keep_their_names(files):
    config = files.save(reader={"name": "water", "new_name": "tank"})
    assert [webhook.readers for webhook in config.webhooks] == [("entry", "tank"), ("tank",)]
    assert files.save(remove={"name": "entry"}).webhooks[0].readers == ("tank",)
    files.save(add={"name": "gas"})
    with pytest.raises(ConfigError, match="'webhook-1' gets this reader's events alone"):
        files.save(remove={"name": "tank"})
    (left,) = files.save(remove_webhook={"name": "webhook-1"}).webhooks
    assert left.name == "webhook-2"
    assert files.save(remove_webhook={"name": "webhook-2"}).webhooks == ()


def test_a_webhooks_secrets_are_never_shown_nor_sent_to_another_server(files):
    typed = {"name": "webhook-1", "secret": "hush 1", "token": "hush 2"}
    with pytest.raises(RefusedError, match="give the owner a password"):
        files.save(webhook=typed, is_trusted=False)
    files.save(webhook=typed)
    config = files.save(webhook={"name": "webhook-1", "url": "http://127.0.0.1:9/hush-2"})
    assert (config.webhooks[0].signing_key(), config.webhooks[0].token()) == ("hush 1", "hush 2")
    assert "hush " not in files.path.read_text()
    shown = json.dumps(forms.forms_json(config, [{}, {}]))
    assert ("hush" in shown, ":9" in shown) == (False, False)

    config = files.save(webhook={"name": "webhook-1", "url": "http://127.0.0.1:10/"})
    assert (config.webhooks[0].signing_key(), config.webhooks[0].token()) == (None, None)
    assert files.secrets() == []


def test_the_first_password_cannot_be_used_to_get_round_the_guards(files):
    files.save(web={"guard": "night watch"})
    with pytest.raises(RefusedError, match="sign in on the gate's screen"):
        files.save(web={"owner": "open sesame"}, is_trusted=False)
    files.save(web={"owner": "open sesame"}, is_trusted=False, is_signed_in=True)
    with pytest.raises(RefusedError):
        files.save(web={"owner": "taken over"}, is_trusted=False, is_signed_in=True)
    files.save(web={"viewer": "just looking"})
    with pytest.raises(ConfigError, match="while the viewer has one"):
        files.save(web={"remove_owner": True})
    files.save(web={"remove_viewer": True, "remove_guard": True})
    assert files.secrets() == ["open sesame\n"]


def test_a_save_that_fails_leaves_nothing_behind(files, monkeypatch):
    def refuse(_):
        raise SourceError("no frame")

    def full(*_):
        raise OSError(28, "No space left on device")

    with pytest.raises(SourceError):
        files.save(refuse, broker={"username": "me", "password": "hush"})
    monkeypatch.setattr(editor, "write_atomically", full)
    with pytest.raises(EdgeOcrError, match=r"nothing was saved.*No space left"):
        files.save(device={"id": "shed"})
    assert (files.path.read_text(), files.secrets()) == (FILE, [])


def test_a_folder_is_watched_until_a_camera_takes_its_place(files):
    camera = FILE[FILE.index('kind = "video"') : FILE.index("[[reader]]")]
    files.path.write_text(FILE.replace(camera, 'kind = "folder"\npath = "in"\nrepeat = true\n'))
    files.save(source={"watch": True})
    assert files.save(source={"interval": 2}).source.watch
    assert not files.save(source={"kind": "video", "path": 0}).source.watch
