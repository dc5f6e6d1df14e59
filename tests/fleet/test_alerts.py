import re
import shutil
import subprocess
from pathlib import Path

import pytest

from edge_ocr.config.webhook import NO_ADDRESS
from tests.pages import Page

RULES = Path(__file__).parents[2] / "monitoring" / "alerts.yml"


@pytest.mark.skipif(not shutil.which("promtool"), reason="this needs Prometheus's promtool")
def test_promtool_accepts_the_rules_and_each_fires_only_for_its_fault():
    subprocess.run(["promtool", "check", "rules", RULES], check=True)
    subprocess.run(
        ["promtool", "test", "rules", Path(__file__).with_name("alerts.yml")], check=True
    )


def test_a_device_offers_every_metric_that_the_rules_use(device):
    page = Page(device, web=f'[[webhook]]\nurl = "{NO_ADDRESS}"')
    offered = re.findall(r"# TYPE (\w+)", page.ask("/metrics").content.decode())
    assert set(re.findall(r"edge_ocr_\w+", RULES.read_text())) <= set(offered)
