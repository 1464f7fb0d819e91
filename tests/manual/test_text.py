"""What the manual's prose must keep to: links, flags, limits and timings."""

import posixpath
import re

import click
import pytest

import capexp
from capexp.case import size_limits
from capexp.cli.main import COMMANDS, main
from tests.manual.pages import PAGES, ROOT, anchors_of, prose_of, text_of

PERFORMANCE = "docs/explanation/performance.md"
COMMAND_REFERENCE = "docs/reference/commands.md"
TIMING = re.compile(r"\b\d[\d,.]* (?:ms|s|seconds?|minutes?)\b|CPU seconds|times as fast")


def links_of(page):
    """Each relative link, as its target's path from the root and its anchor."""
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        path, _, anchor = link.partition("#")
        yield posixpath.normpath(posixpath.join(posixpath.dirname(page), path)) if path else page, anchor


def flags_of(name):
    command = main.get_command(click.Context(main), name)
    return {word for option in command.params for word in (*option.opts, *option.secondary_opts)}


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors_resolve(page):
    broken = [
        (path, anchor)
        for path, anchor in links_of(page)
        if path.startswith("..") or not (ROOT / path).exists() or (anchor and anchor not in anchors_of(path))
    ]
    assert broken == []


def test_the_index_lists_every_page_and_every_image_is_shown():
    assert set(PAGES) - {path for path, _ in links_of("docs/README.md")} <= {"README.md", "docs/README.md"}
    images = {f"docs/images/{path.name}" for path in (ROOT / "docs/images").iterdir()}
    assert images <= {path for page in PAGES for path, _ in links_of(page)}


def test_the_source_names_only_pages_that_exist():
    named = {
        page
        for folder in ("capexp", "benchmarks", "tests")
        for path in (ROOT / folder).rglob("*.py")
        for page in re.findall(r"\bdocs/[\w/-]+\.md", path.read_text("utf-8"))
    }
    assert named - set(PAGES) == set()


def test_timings_stand_on_one_page_and_the_readme_only_repeats_them():
    timed = {page: found for page in PAGES if (found := TIMING.findall(text_of(page)))}
    assert set(timed.pop("README.md")) <= set(timed.pop(PERFORMANCE))
    assert timed == {}


@pytest.mark.parametrize("page", PAGES)
def test_no_command_escapes_the_tests_in_an_indented_block_and_the_page_stands_alone(page):
    assert re.findall(r"^ {4,}(?:capexp |```).*", prose_of(page), re.MULTILINE) == []
    assert "../shared" not in text_of(page)


@pytest.mark.parametrize("page", PAGES)
def test_commands_within_sentences_have_the_flags_shown(page):
    for name, rest in re.findall(rf"`(?:capexp )?({'|'.join(COMMANDS)}) ([^`]*)`", prose_of(page)):
        assert set(re.findall(r"--[\w-]+", rest)) <= {*flags_of(name), "--help"}, f"{name} {rest}"


def test_the_reference_has_every_flag_and_public_name():
    reference = text_of(COMMAND_REFERENCE)
    flags = {flag for name in COMMANDS for flag in flags_of(name) if flag.startswith("--")}
    assert set(re.findall(r"--[a-z][\w-]*", reference)) - {"--help", "--version"} == flags
    assert [name for name in capexp.__all__ if f"`{name}" not in reference] == []


def test_the_reference_has_every_size_limit():
    limits = text_of("docs/reference/files.md").partition("## Size limits")[2]
    for name in filter(str.isupper, dir(size_limits)):
        assert f"{getattr(size_limits, name):,}" in limits
