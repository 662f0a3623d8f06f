"""What the words for every finding are made of."""

from typing import NamedTuple

from ...core.findings import Caveat, Finding
from ...messages import percent
from ...numerics.inference import Effect
from ..words import p_text, rounded

# The other caveats change a sentence, and add none.
_CAVEATS = {
    Caveat.ONE_PERIOD: "It rests on one period, so it is a shock more than a spell.",
    Caveat.END_OF_A_TREND: "This looks like one end of a long trend, not a passing "
    "spell.",
    Caveat.REST_WAS_CALM: "The rest of the map was calmer than usual, which explains "
    "most of it.",
    Caveat.FELT_WILD_TIMES_MORE: "The whole map was volatile then, and these places "
    "seem to have felt it more.",
    Caveat.FELT_WILD_TIMES_LESS: "The whole map was volatile then, and these places "
    "seem to have felt it less.",
    Caveat.CALMED_MORE: "The whole map was calm then, and these places seem to have "
    "calmed more.",
    Caveat.CALMED_LESS: "The whole map was calm then, and these places seem to have "
    "calmed less.",
    Caveat.NOT_CHECKED: "The data are too few to check this against slow changes.",
    Caveat.WEAKENED_BY_NOISE: "Sampling noise makes this harder to see.",
    Caveat.OF_THE_MARKET: "What is measured will swing more, by its sampling noise.",
}


class Words(NamedTuple):
    """A finding at three lengths.

    Attributes
    ----------
    lead : str
        A line or two, with no p-value.
    detail : str
        The evidence and the caveats, which follow on from the lead.
    headline : str
        One short sentence, if the finding is news.
    """

    lead: str
    detail: str = ""
    headline: str = ""

    def __str__(self) -> str:
        return joined(self.lead, self.detail)


def cannot_tell(what: str, found: Finding) -> Words:
    return Words(f"These data cannot tell {what}.", found.unknown)


def caveats(found: Finding) -> str:
    return joined(*(_CAVEATS.get(each, "") for each in found.caveats))


def p(effect: Effect) -> str:
    return f"({p_text(effect.p_value)})"


def times(ratio: float) -> str:
    return f"{rounded(ratio)} times"


def change_text(ratio: float) -> str:
    """A ratio as a change, such as "fell by 40%" or "rose 2.5-fold"."""
    if ratio >= 1.95:
        return f"rose {rounded(ratio)}-fold"
    return f"{'rose' if ratio > 1 else 'fell'} by {percent(abs(ratio - 1))}"


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
