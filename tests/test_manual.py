"""The manual is true: its examples run, its links lead somewhere, and its reference is the schema's."""

import re
import runpy
from pathlib import Path

import pytest

from geodynpy.workflows.complaints import all_keys
from geodynpy.workflows.schema import RunFile
from geodynpy.workflows.study_file import StudyFile
from tests.commands.conftest import blank_reports  # noqa: F401
from tests.test_public_api import PUBLIC
from validation.examples import NOT_RUN, PAGES, ROOT, SLOW, blocks, check_command, run, write_meshes

# The pages whose Python a test of its own runs, to judge the results too.
JUDGED = {
    page
    for path in ROOT.glob("tests/**/test_*.py")
    for page in re.findall(r'\bexecute\("([^"]+)"\)', path.read_text("utf-8"))
}


def execute(page):
    """Run a page's Python, and give the names that it defines."""
    names = {}
    for block in blocks(page):
        if block.language == "python" and block.runner == "tests":
            run(block, names)
    assert names
    return names


def prose(path):
    return re.sub(r"^ *```.*?^ *```", "", path.read_text("utf-8"), flags=re.M | re.S)


def anchors(path):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(path), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_readme_recovers_a_field():
    geoid = execute("README.md")["geoid"]
    assert 0.3 < geoid.error_rms / geoid.formal_rms < 3
    assert geoid.error_rms < 1e-4
    assert Path("study/report.html").is_file()


def test_a_users_force_and_measurement_are_fitted():
    assert execute("docs/python.md")["estimates"].names[-1] == "A.thrust"


@pytest.mark.usefixtures("blank_reports")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)])
def test_the_examples_run(page):
    write_meshes()
    names = {}
    for block in blocks(page):
        for words in block.lines() if block.language == "sh" else ():
            if words[0] == "geodynpy":
                check_command(words)
        if block.runner == "tests" and not (block.language == "python" and page in JUDGED):
            run(block, names)


def test_no_example_escapes_and_no_exception_is_stale():
    texts = [block.text for page in PAGES for block in blocks(page)]
    assert [mark for mark in NOT_RUN if sum(mark in text for text in texts) != 1] == []
    assert [mark for mark in SLOW if not any(mark in text for text in texts)] == []
    unfenced = r"\n\n {4,}(geodynpy|python|import|from) |\n~~~"
    assert [page for page in PAGES if re.search(unfenced, prose(ROOT / page))] == []


def test_the_examples_import_only_public_names():
    texts = [block.text for page in PAGES for block in blocks(page) if block.language == "python"]
    imports = re.findall(r"^from (geodynpy\S*) import ([\w, ]+)", "\n".join(texts), re.M)
    assert imports
    for module, names in imports:
        assert set(names.replace(",", " ").split()) <= set(PUBLIC[module].split()), module


def test_links_lead_somewhere():
    broken = []
    for page in [*(ROOT / page for page in PAGES), *ROOT.glob("[eo]*/**/README.md")]:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / file if file else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = prose(ROOT / "README.md")
    assert [page for page in PAGES[1:] if f"({page})" not in readme] == []


def test_the_reference_is_current_and_has_a_meaning_for_every_key():
    script = runpy.run_path(str(ROOT / "docs/make_reference.py"))
    page = script["page"]()  # raises for a key without a meaning
    assert script["PAGE"].read_text("utf-8") == page, "run python docs/make_reference.py"
    keys = {key.rpartition(".")[2] for top in (RunFile, StudyFile) for key in all_keys(top)}
    assert keys - set(re.findall(r"^\| `(\w+)` \|.*\| \S.+\. \|$", page, re.M)) == set()
