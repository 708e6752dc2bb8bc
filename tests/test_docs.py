"""Every command in the docs and in the help runs, and nothing public is missing from them."""

import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

from tests.reader import PAGES, bring_the_examples, commands, examples, type_command
from tests.support import ROOT, package, store_the_example, windows_lacks

READERS_FILES = {
    "putty.log": "sun/putty*",
    "Itajuba.zip": "aeronet/*.zip",
    "GONA01_2022_157_v00.09.input": "radcalnet/*2022_157*",
    "leaf.sig": "spectrometer/BNL*",
    "certificate.txt": "panels/SRS*",
}
PUBLIC = ("core", "logbook", "records", "reduction", "scenes", "sun")
COMMANDS = dict(commands())
# Its examples change the source, so they are not run, and some of the files that it names are new.
CONTRIBUTING = ROOT / "CONTRIBUTING.md"
# What an example takes for granted, by the start of its command.
BEFOREHAND = {
    "rpmi merge": ["rpmi backup copy.db"],
    "rpmi overpass cancel": ["rpmi overpass add 10:05Z"],
    "rpmi session mend": ["rpmi session correct 5 --indication 53 --reason practice"],
    "rpmi session confirm": ["rpmi session correct 5 --indication 53 --reason practice"],
    "rpmi session restore": ["rpmi session withdraw"],
    "rpmi instrument withdraw": ["rpmi instrument calibrate"],
    "rpmi instrument restore": ["rpmi instrument calibrate", "rpmi instrument withdraw"],
    "rpmi panel withdraw": ["rpmi panel calibrate grey"],
    "rpmi panel restore": ["rpmi panel calibrate grey", "rpmi panel withdraw"],
    "rpmi target water": ["rpmi session correct 57 --target pond --reason practice"],
    "rpmi spectrum": ["rpmi spectrum add field_sheets/example-reflectance.csv --target meadow"],
    "rpmi scene": [
        "rpmi record --emulate --kind h_sun --count 1",
        "rpmi export -o parameters.json",
        "rpmi scene practice -o practice.toml",
        "rpmi spectrum add field_sheets/example-reflectance.csv --target grass --session 2",
        "rpmi target place grass --latitude 42.585 --longitude -83.37 --size-m 600",
    ],
    "rpmi scene haze": ["rpmi scene practice --hazy -o hazy.toml"],
}


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_the_examples_run(page, rpmi, request):
    for name, pattern in READERS_FILES.items():
        if name in page.read_text("utf-8"):
            shutil.copy(min(request.getfixturevalue("data").glob(pattern)), name)
    bring_the_examples()
    if page.name == "api.md":
        store_the_example()
        rpmi("export", "-o", "parameters.json")
        rpmi("record", "--emulate", "--kind", "h_sun", "--count", 1, "--db", "practice.db")
        rpmi("export", "-o", "practice.json", "--db", "practice.db")
        rpmi("scene", "practice", "-o", "practice.toml", "--db", "practice.db")
    for language, text in examples(page):
        if language == "python":
            for name in re.findall(r"^import (\w+)", text, re.M):
                package(name)
            exec(text, {})
        else:
            type_command(rpmi, text)


@pytest.mark.parametrize("path", COMMANDS)
def test_each_command_is_in_the_docs_and_its_help_has_an_example_that_runs(path, rpmi):
    typed = [text for page in PAGES for _, text in examples(page)]
    assert any(f"{line} ".startswith(f"{path} ") for line in typed)
    example = re.search(rf"Example:\s+({path}.*)", COMMANDS[path].help)[1]
    bring_the_examples()
    store_the_example()
    for start, lines in BEFOREHAND.items():
        for line in lines if example.startswith(start) else ():
            type_command(rpmi, line)
    type_command(rpmi, example)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_options_named_in_passing_exist(page):
    for mention in re.findall(r"`(rpmi [a-z][^`]*)`", page.read_text("utf-8")):
        words = mention.split()
        command = COMMANDS[" ".join(words[:2])]
        if isinstance(command, click.Group) and words[2:] and words[2].isalpha():
            command = COMMANDS[" ".join(words[:3])]
        known = {"--help", *(name for option in command.params for name in option.opts)}
        assert {word for word in words if word.startswith("--")} <= known, mention


@windows_lacks("bash")
def test_completion_in_bash_as_the_docs_set_it_up():
    setup = re.search(r"\| bash \| `(.*)` \|", (ROOT / "docs/installing.md").read_text("utf-8"))[1]
    tab = 'COMP_WORDS=(rpmi scene ha); COMP_CWORD=2; _rpmi_completion rpmi; echo "${COMPREPLY[@]}"'
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    shown = subprocess.check_output(["bash", "-c", f"{setup}\n{tab}"], env=os.environ | path)
    assert shown.split() == [b"haze"]


@pytest.mark.parametrize("module", PUBLIC)
def test_each_public_name_is_in_the_docs(module):
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    names = importlib.import_module(f"rpmi.{module}").__all__
    assert [name for name in names if f"`{name}`" not in page] == []


def anchors(page):
    """The names that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, CONTRIBUTING], ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            assert anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_cited_tests_scripts_and_source_files_exist(page):
    cited = re.findall(r"`((?:rpmi|scripts|tests)/[\w/.]*)`", page.read_text("utf-8"))
    assert [path for path in cited if not (ROOT / path).exists()] == []


def test_the_architecture_page_names_every_package():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    packages = [path.parent.name for path in ROOT.glob("rpmi/*/__init__.py")]
    assert [name for name in packages if f"`{name}`" not in page] == []
