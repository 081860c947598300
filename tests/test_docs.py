"""The manual's examples and links hold."""

import ast
import re
import shlex

import pytest

import wsctl
from rig.tools import ROOT
from wsctl.pixels.chips import CHIPS

PAGES = [ROOT / "README.md", ROOT / "protocol.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, kind):
    return re.findall(
        rf"^```{kind}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", words).replace(" ", "-") for words in headings]


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_python_examples(page, cli):
    for code in blocks(page, "python"):
        exec(code, {})
    assert set(cli("--port", "fake://", "--leds", 60, "get").out.split()) != {"000000"}


def test_the_example_of_things_to_show():
    [code] = blocks("docs/show.md", "python")
    frames = []
    with wsctl.fake.watch(lambda shown: frames.append(shown.pixels)):
        exec(code, {})
    assert {"ffd700", "0000ff"} <= set(frames[-1])


def test_the_listening_example():
    [code] = [code for code in blocks("docs/verify.md", "python") if "wsctl.listen" in code]
    exec(code, {})


@pytest.mark.parametrize("page", ["docs/wiring.md", "docs/rigs.md"])
def test_transcripts(page, cli):
    [transcript] = blocks(page, "console")
    command, _, output = transcript.partition("\n")
    before, _, arguments = command.partition("wsctl ")
    stdin = shlex.split(before)[2].replace("\\n", "\n") if "|" in before else ""
    assert cli(*shlex.split(arguments), stdin=stdin).ok().out == output


def test_the_settings_example(cli, tmp_path, monkeypatch):
    (tmp_path / "s.toml").write_text(*blocks("docs/settings.md", "toml"))
    monkeypatch.setenv("WSCTL_CONFIG", "s.toml")
    assert cli("power", "--json").json()["leds"] == 60
    assert cli("power", "--json", "--strip", "wall").json()["leds"] == 500


def test_the_text_example(cli):
    text = re.search(r"```\n(# Three.*?)```", (ROOT / "docs/text.md").read_text(), re.DOTALL)[1]
    cli.fake(3, "play", "-", stdin=text).ok()
    primaries = ["ff0000", "00ff00", "0000ff"]
    assert cli.shown == [primaries, ["ff8800"] * 3, primaries]


def test_the_header_example(cli):
    cli.fake(1, "play", "-", stdin=blocks("docs/text.md", "csv")[0]).ok()
    assert cli.shown == [["ff0000"], ["0000ff"]]


def test_the_chip_table():
    text = (ROOT / "docs/chips.md").read_text()
    for chip in CHIPS.values():
        zero, one = (f"{cycles * 62.5:.0f}" for cycles in chip.waveform)
        assert re.search(
            rf"`{chip.name}`.* {zero} / {one} \| {chip.latch_us} µs \| {chip.order} ", text
        )


def test_imports_point_down_the_table_of_folders():
    table = (ROOT / "docs/architecture.md").read_text().split("## Folders")[1].split("\n## ")[0]
    rows = [re.findall(r"`(\w+)", cell) for cell in re.findall(r"^\|(.*?)\|", table, re.MULTILINE)]
    row_of = {name: number for number, names in enumerate(rows) for name in names}
    package = ROOT / "host/wsctl"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        if parts[0].startswith("__"):
            continue
        assert parts[0] in row_of, f"the table lacks {parts[0]}"
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                names = [node.module] if node.module else [alias.name for alias in node.names]
                for name in {name.split(".")[0] for name in names} - {parts[0], "__version__"}:
                    assert row_of[name] > row_of[parts[0]], f"{path} imports {name}"
