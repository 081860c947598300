import re

import pytest


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("ws2814a", "ws2814"), ("WS2814-RGBW", "ws2814"), ("ws2815b", "ws2815"),
        ("sk6812rgbw", "sk6812-rgbw"), ("sk6812w", "sk6812-rgbw"), ("sk6812-rgb", "sk6812"),
        ("sk6812-wwa", "sk6812"), ("sk6812-mini", "sk6812"), ("wx2812b", "ws2812b"),
        ("xl3528rgbw", "xl-3528rgbw"), ("ws2812b-rgbw", None), ("ws2814-rgb", None),
        ("ws2805", None), ("ws2818", None), ("tm1814", None), ("sk6812-rgbcct", None),
    ],
)  # fmt: skip
def test_a_suggestion_has_the_same_part_number_and_channels(cli, name, meant):
    result = cli.fake(1, "off", "--chip", name)
    result.fails(2, "unknown chip")
    assert re.findall("did you mean '(.*?)'", result.err) == ([meant] if meant else [])


def test_the_list_fits_a_terminal_and_marks_what_is_not_from_a_datasheet(cli):
    lines = cli("chips").ok().out.splitlines()
    assert max(map(len, lines)) < 80
    ends = {line.split()[0]: line.split()[-3:] for line in lines}
    assert ends["ws2814"] == ["~20", "~1", "quoted"]
    assert ends["xl-4020rgbc"] == ["12", "~0.5", "sheet"]
