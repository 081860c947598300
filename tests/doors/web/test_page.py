"""The page, in Chromium."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

import wsctl
from support import PATIENCE, wait_for
from web import chromium

RED, LIME, BLUE, WHITE = [255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255]
UNLIT, GAP = [28, 28, 28], None
NAMES = ["<img src=x onerror=alert(1)>", "a # b", """a"b'c“d” # "e""", " --x ", "\\", "w" * 64]
CELLS = """([columns, rows]) => {
  const canvas = document.querySelector("canvas"), cell = canvas.height / rows;
  return Array.from({ length: columns * rows }, (_, n) => {
    const x = (n % columns + 0.5) * cell, y = (Math.floor(n / columns) + 0.5) * cell;
    const [r, g, b, alpha] = canvas.getContext("2d").getImageData(x, y, 1, 1).data;
    return alpha ? [r, g, b] : null;
  });
}"""

expect.set_options(timeout=PATIENCE * 1000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as context:
        yield context


@pytest.fixture
def errors():
    """What the console has complained of."""
    texts = []
    yield texts
    assert texts == []


@pytest.fixture
def visit(browser, serve, errors):
    """`visit(door)` is its page, which must ask nothing of another host."""
    page, asked, homes = browser.new_page(), [], []
    page.on("console", lambda said: said.type == "error" and errors.append(said.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: asked.append(request.url))

    def go(door):
        homes.append(door.link.partition("?")[0])
        page.goto(door.link)
        expect(button(page, "rainbow")).to_be_visible()
        return page

    yield go
    page.close()
    assert asked and all(url.startswith(homes[0]) for url in asked)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def wait_for_picture(page, *rows):
    cells = [cell for row in rows for cell in row]
    wait_for(lambda: page.evaluate(CELLS, [len(rows[0]), len(rows)]) == cells)


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize(
    ("options", "line", "rows"),
    [
        ("--leds 40", "set 0 red 39 blue", [[RED] + [UNLIT] * 19, [UNLIT] * 19 + [BLUE]]),
        ("--matrix 2x2", "show red lime blue white", [[RED, LIME], [BLUE, WHITE]]),
        ("--map map.csv", "fill red", [[GAP, RED, GAP], [RED, GAP, RED]]),
        ("--leds 3 --chip sk6812-rgbw", "set 0 000000ff 2 blue", [[WHITE, UNLIT, BLUE]]),
    ],
    ids=["strip", "matrix", "map", "rgbw"],
)
def test_the_strip_is_live_in_its_shape(serve, visit, options, line, rows):
    Path("map.csv").write_text(",0,\n2,,1\n")
    page = visit(door := serve(*options.split()))
    door.do(line)
    wait_for_picture(page, *rows)
    assert fits(page)


def test_colours_brightness_effects_and_off(cli, serve, visit, monkeypatch):
    monkeypatch.setenv("WSCTL_HTTP_TOKEN", "a-token-of-some-length")
    page = visit(serve("--leds", 1, "--brightness", 0.2))
    expect(page.get_by_role("slider")).to_have_value("20")
    for swatch in page.locator("#colors button[title]").all():
        before = cli.shown[-1:]
        swatch.click()
        wait_for(lambda before=before: cli.shown[-1:] not in (before, [["000000"]]))
    page.get_by_label("Any colour").fill("#0000ff")
    wait_for(lambda: cli.shown[-1] == ["000033"])
    page.get_by_role("slider").fill("40")
    wait_for(lambda: cli.shown[-1] == ["000066"])
    for effect in page.locator("#effects button").all():
        effect.click()
        expect(effect).to_have_attribute("aria-pressed", "true")
    button(page, "blink").click()
    wait_for(lambda: cli.shown[-1] == ["666666"])
    button(page, "Off").click()
    expect(page.get_by_role("listitem")).to_have_count(0)
    wait_for_picture(page, [UNLIT])
    expect(page.get_by_role("slider")).to_have_value("40")
    expect(page.get_by_role("alert", include_hidden=True)).to_be_empty()


def test_any_name_is_text_and_can_be_stopped(cli, serve, visit):
    page = visit(door := serve("--leds", len(NAMES)))
    with wsctl.connect(cli.port, len(NAMES)) as strip:
        for pixel, name in enumerate(NAMES):
            strip.start("blink", on=str(pixel), name=name)
        expect(page.get_by_role("listitem")).to_have_count(len(NAMES))
        assert page.locator("li strong").all_text_contents() == NAMES
        assert fits(page)
        for stopped in range(1, len(NAMES) + 1):
            page.locator("li button").first.click()
            expect(page.get_by_role("listitem")).to_have_count(len(NAMES) - stopped)
            assert [show["name"] for show in door.state()["shows"]] == NAMES[stopped:]


def test_by_keyboard_alone(cli, door, visit):
    page, reached = visit(door), set()

    def tab_to(control):
        for _ in range(30):
            page.keyboard.press("Tab")
            reached.add(page.evaluate("document.activeElement.outerHTML"))
            if control.evaluate("control => control.matches(':focus-visible')"):
                return
        pytest.fail(f"Tab does not reach {control}")

    tab_to(button(page, "red"))
    page.keyboard.press("Enter")
    wait_for(lambda: cli.shown[-1:] == [["ff0000"] * 3])
    tab_to(page.get_by_role("slider"))
    page.keyboard.press("PageDown")
    page.keyboard.press("PageDown")
    wait_for(lambda: cli.shown[-1] == ["cc0000"] * 3)
    tab_to(button(page, "plasma"))
    page.keyboard.press("Space")
    expect(stop := page.locator("li button")).to_be_visible()
    tab_to(stop)
    assert len(reached) == page.locator("button, input").count()
    page.keyboard.press("Enter")
    expect(button(page, "Off")).to_be_focused()
    assert door.state()["shows"] == []


def test_it_says_what_is_gone_and_recovers(cli, plug, serve, visit, errors):
    page = visit(door := serve("--leds", 1))
    alert = page.get_by_role("alert", include_hidden=True)
    plug.unlink()
    expect(alert).to_contain_text("bridge is gone")
    plug.touch()
    expect(alert).to_be_empty()
    assert errors == []
    door.close()
    expect(alert).to_contain_text("daemon is gone")
    serve("--leds", 2, address=door.address[1])
    expect(alert).to_be_empty()
    button(page, "blue").click()
    wait_for_picture(page, [BLUE, BLUE])
    errors[:] = [text for text in errors if "net::ERR_" not in text]  # the browser's own words
