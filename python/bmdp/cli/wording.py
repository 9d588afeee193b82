"""The library's messages name Python keywords. Here they come to name flags."""

import re
import shlex

from bmdp.cli import flags
from bmdp.cli.parsing import flag_for

_KEYWORDS = (*flags.LOG, *flags.LEARNING, *flags.MODELLING, *flags.SOLVING, "costs", "min_return")
_QUOTED = r"""(?:'[^']*'|"[^"]*")"""
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_PHRASES = {
    "horizon=None": "--horizon inf",
    "substitute=False": "--no-substitute",
    "give None for it": "give --column time=",
    "if not, None": "if not, leave the name empty",
    "costs names": "--cost names",
    "costs has": "--cost has",
    "unprompted names": "--unprompted names",
}
_PARTS = re.compile(
    "|".join(
        [
            rf"(?<![\w=]){_QUOTED}",  # The user's own text, which is matched only to be kept.
            *map(re.escape, _PHRASES),
            rf"columns=\{{(?P<columns>(?:{_QUOTED}|[^}}])*)\}}",
            rf"(?<![\w/-])(?P<keyword>{'|'.join(_KEYWORDS)})=(?P<value>{_QUOTED}|{_NUMBER})?",
            # With no "=", only a name with an underscore is sure to be a keyword and not English.
            rf"(?<![\w/.-])(?P<bare>{'|'.join(k for k in _KEYWORDS if '_' in k)})(?![\w/-]|\.\w)",
        ]
    )
)


def with_flags(message: str) -> str:
    """The message, with `columns={'time': 'When'}` as `--column time=When`, and so on."""
    return _PARTS.sub(_reworded, message)


def _reworded(match: re.Match[str]) -> str:
    if match["columns"] is not None:
        pairs = re.findall(rf"'(\w+)': ({_QUOTED})?", match["columns"])
        words = (f"{ours}={_for_a_shell(theirs or 'NAME')}" for ours, theirs in pairs)
        return " ".join(["--column", *words])
    if match["keyword"] or match["bare"]:
        flag = flag_for(match["keyword"] or match["bare"])
        return f"{flag} {_for_a_shell(match['value'])}" if match["value"] else flag
    return _PHRASES.get(match[0], match[0])


def _for_a_shell(value: str) -> str:
    return shlex.quote(value[1:-1] if re.fullmatch(_QUOTED, value) else value)
