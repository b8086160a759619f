"""The manual's links lead somewhere, and no figure or threshold is missing."""

import re

import pytest

from platoon_traci.inputs.settings.options import flag
from platoon_traci.inputs.settings.runs import FormationSettings
from tests.manual.examples import PAGES, ROOT, name_of


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), anchor


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_place_for_a_figure_is_left_empty(page):
    assert (
        re.findall(r"^[A-Z]{4,}$|@[A-Z]+@|\bTO-?[A-Z]{2,}\b", page.read_text(encoding="utf-8"), re.MULTILINE)
        == []
    )


def test_every_threshold_of_formation_is_documented():
    text = (ROOT / "docs/reference/traffic.md").read_text(encoding="utf-8")
    assert [name for name in FormationSettings.model_fields if flag(name)[1:] not in text] == []
