"""The code in the docs is the code that the tests run."""

import re
import textwrap

import pytest
from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SNIPPETS = [
    found
    for page in PAGES
    for found in re.findall(r"<!-- (\S+) \[(\w+)\] -->\n```\w+\n(.*?)```", page.read_text(), re.S)
]


def marked_parts(source, name):
    """What stands between pairs of comments that hold [name]."""
    parts = re.split(rf"^.*[#/!*] \[{name}\].*\n", (ROOT / source).read_text(), flags=re.M)[1::2]
    return "\n".join(textwrap.dedent(part).strip("\n") + "\n" for part in parts)


@pytest.mark.parametrize(("source", "name", "shown"), SNIPPETS, ids=[name for _, name, _ in SNIPPETS])
def test_a_snippet_is_its_example(source, name, shown):
    assert shown == marked_parts(source, name)


def test_all_code_in_the_embedding_guide_is_from_examples():
    text = (ROOT / "docs/embedding.md").read_text()
    assert (
        len(re.findall(r"^```(?:cpp|c|cuda|fortran|cmake)$", text, re.M)) == text.count("<!-- examples/") > 5
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.S)
    targets = re.findall(r"\]\((?!#|https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
