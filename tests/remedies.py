"""A user who does just what a message says, in Python or on the command line."""

import inspect
import io
import re
import shlex
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import NamedTuple
from unittest import mock

import spstarch
from spstarch.cli import main
from spstarch.cli.console import METHODS, Flags
from spstarch.messages import Remedy, Spelling, option

CLASSES = (*METHODS.values(), "Volatility_Local")
DATA = ("y", "x", "w", "data", "unit", "time", "returns")
LEAVE_OUT = object()


class Outcome(NamedTuple):
    """What was said, and each argument that was named, by its spelling."""

    messages: list[str]
    is_refused: bool
    named: dict[str, Remedy]


class Call(NamedTuple):
    """With a `command` that names the files, the arguments become its flags.

    Otherwise `asks` gets more messages from the call's result.
    """

    front: object
    arguments: dict
    command: str = ""
    asks: Callable = lambda _: ()

    def run(self):
        named, spell = {}, Remedy.__str__

        def listen(remedy):
            named[text := spell(remedy)] = remedy
            return text

        with mock.patch.object(Remedy, "__str__", listen):
            said = self._in_a_shell() if self.command else self._in_python()
        return Outcome(*said, named)

    def _in_python(self):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                more = self.asks(self.front(**self.arguments))
            except spstarch.SpstarchError as error:
                return [str(error)], True
        return [*(str(each.message) for each in caught), *more], False

    def _in_a_shell(self):
        flags = (Flags().remedy(option(*each)) for each in self.arguments.items())
        start = f"fit {Flags().estimator(self.front.__name__)}"
        start = "study" if start.endswith("study") else start
        words = shlex.split(" ".join([start, self.command, *flags]))
        with redirect_stdout(text := io.StringIO()), mock.patch("sys.stderr", text):
            status = main(words)
        parts = re.split(r"\n(?! )", text.getvalue())
        return [" ".join(part.split()) for part in parts], status != 0

    def after(self, changes):
        arguments = self.arguments | changes
        if (front := arguments.pop("front", self.front)) is not self.front:
            # With another class, the user starts again from the data.
            arguments = {k: v for k, v in arguments.items() if k in (*DATA, *changes)}
        kept = {k: v for k, v in arguments.items() if v is not LEAVE_OUT}
        return self._replace(front=front, arguments=kept)

    def ways_out(self, message, named, blanks):
        """The calls that a message suggests. `blanks` has the values it leaves open.

        None there marks a remedy whose condition the data do not meet.
        """
        spelling = Flags() if self.command else Spelling()
        choices = {
            spelling.estimator(name): [{"front": getattr(spstarch, name)}]
            for name in CLASSES
        }
        for text, remedy in named.items():
            values = remedy.values or [blanks.get(remedy.name, LEAVE_OUT)]
            if blanks.get(remedy.name, LEAVE_OUT) is not None:
                choices[text] = [{remedy.name: value} for value in values]
        texts = "|".join(map(re.escape, sorted(choices, key=len, reverse=True)))
        ways, latest, end = [], [], 0
        for match in re.finditer(texts, message):
            if latest and message[end : match.start()] in (" with ", " and "):
                for way in latest:
                    way |= choices[match[0]][0]
            else:
                ways += (latest := [dict(way) for way in choices[match[0]]])
            end = match.end()
        for way in ways:
            taken = inspect.signature(way.get("front", self.front)).parameters
            assert self.command or way.keys() <= {"front", *taken}, message
        return [self.after(way) for way in ways if self._differs(way)]

    def _differs(self, way):
        now = {"front": self.front, **self.arguments}
        return any(str(now.get(k, LEAVE_OUT)) != str(v) for k, v in way.items())


def follow(call, complaint, blanks):
    """Follow each remedy for a complaint, and check that it then fits without it.

    It returns how many there were, which is 0 if the complaint was not made.
    """
    said = call.run()
    if not (message := next(filter(re.compile(complaint).search, said.messages), None)):
        return 0
    ways = call.ways_out(message, said.named, blanks)
    for way in ways:
        after = way.run()
        if after.is_refused and not re.search(complaint, after.messages[0]):
            # A second fault may come to light, which must have its own remedy.
            further = way.ways_out(after.messages[0], after.named, blanks)
            after = further[0].run() if further else after
        story = f"{message}\nFollowed: {way.front.__name__} {list(way.arguments)}"
        assert not after.is_refused, f"{story}\nThen: {after.messages[0]}"
        assert not any(re.search(complaint, each) for each in after.messages), story
    return len(ways)
