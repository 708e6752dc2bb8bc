"""The docs' examples run, and nothing public is missing from them."""

import importlib
import re
import shlex
import shutil

import click
import pytest
from click.testing import CliRunner

from rpmi.cli import cli
from tests.support import EXAMPLE, ROOT

PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("firmware_protocol/*.md")),
]
READERS_FILES = {
    "putty.log": "sun/putty*",
    "Itajuba.zip": "aeronet/*.zip",
    "leaf.sig": "spectrometer/BNL*",
    "certificate.txt": "panels/SRS*",
}
PUBLIC = ("core", "logbook", "records", "reduction", "sun")


def blocks(page, language):
    return re.findall(rf"^```({language})\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(group=cli, path="rpmi"):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield f"{path} {name}", command
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "console|python")], ids=lambda p: p.name
)
def test_the_examples_run(page, rpmi, request):
    for name, pattern in READERS_FILES.items():
        if name in page.read_text("utf-8") and page.name == "other-instruments.md":
            shutil.copy(min(request.getfixturevalue("data").glob(pattern)), name)
    shutil.copytree(ROOT / "field_sheets", "field_sheets")
    rpmi("import", EXAMPLE)
    rpmi("export", "-o", "parameters.json")
    for language, text in blocks(page, "console|python"):
        if language == "python":
            exec(text, {})
        for line in text.splitlines() if language == "console" else ():
            program, *arguments = shlex.split(line, comments=True)
            assert program == "rpmi"
            rpmi(*arguments)


@pytest.mark.parametrize(
    ("path", "command"), list(commands()), ids=lambda one: one if isinstance(one, str) else ""
)
def test_each_command_is_in_the_docs_and_has_an_example(path, command):
    assert any(path in page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    assert re.search(rf"Example:\s+{path}", command.help)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_that_need_a_port_or_a_person_at_least_parse(page):
    known = dict(commands())
    for line in re.findall(r"^rpmi .*", page.read_text("utf-8"), re.M):
        words = shlex.split(line, comments=True)
        depth = 3 if " ".join(words[:3]) in known else 2
        assert known[" ".join(words[:depth])].make_context(line, words[depth:]).args == []


def test_shell_completion():
    typed = {"_RPMI_COMPLETE": "bash_complete", "COMP_WORDS": "rpmi scene ha", "COMP_CWORD": "2"}
    assert CliRunner().invoke(cli, env=typed, prog_name="rpmi").output.split() == ["plain,haze"]


@pytest.mark.parametrize("module", PUBLIC)
def test_each_public_name_is_in_the_docs(module):
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    names = importlib.import_module(f"rpmi.{module}").__all__
    assert [name for name in names if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
