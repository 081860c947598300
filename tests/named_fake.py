"""A fake strip that several commands share, in this process and in others."""

from support import finish, start, wait_for
from wsctl.claims.daemons import all_daemons

LETTERS = {"ff0000": "r", "00ff00": "g", "0000ff": "b", "ffffff": "w", "000000": "."}


def in_letters(pixels):
    """Such as "rr.b". Any other colour is a "?"."""
    return "".join(LETTERS.get(pixel, "?") for pixel in pixels)


def has_daemon():
    return bool(all_daemons())


class NamedFake:
    def __init__(self, cli, *wiring):
        self.options = ("--port", cli.port, *wiring)
        self._cli = cli

    def __call__(self, *arguments, **options):
        return self._cli(*self.options, *arguments, **options)

    def line(self, text, *more):
        return self(*text.split(), *more)

    def start(self, *arguments, **options):
        return start(*self.options, *arguments, **options)

    def process(self, *arguments, stdin=None, **options):
        """It returns only when nothing has the command's pipes open."""
        return finish(self.start(*arguments, **options), stdin)

    @property
    def pictures(self):
        return [in_letters(pixels) for pixels in self._cli.shown]

    @property
    def picture(self):
        return self.pictures[-1] if self.pictures else None

    def comes_to(self, picture):
        wait_for(lambda: self.picture == picture)

    @property
    def shows(self):
        return {show["name"]: show for show in self("shows", "--json").ok().json()["shows"]}
