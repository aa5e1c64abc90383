"""Words as they are typed in the user's shell, for any command or option that is offered to be pasted there."""

import os
import re
import shlex
import sys


def for_shell(*words: object) -> str:
    """The words with spaces between, each quoted so that the program gets it whole and the shell runs none of it.

    A `Path` that would be taken for an option gets the present folder before it.
    """
    quote = _for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(quote(_text(word)) for word in words)


def _text(word: object) -> str:
    return os.path.join(".", word) if isinstance(word, os.PathLike) and str(word).startswith("-") else str(word)


def _for_windows(word: str) -> str:
    """For cmd.exe. Double quotes are used wherever they serve, since PowerShell reads those too, but not carets.

    Within them cmd.exe would still expand % and !, and PowerShell $, so those stand outside. Nothing can carry a line
    break through cmd.exe, which would run the next line, so it becomes a space.
    """
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    outside = {"%": "^%", "!": "^!", "$": "$"}
    pieces = re.findall(r"[%!$]|[^%!$]+", re.sub(r"[\r\n]", " ", word)) or [""]
    return "".join(outside.get(piece) or _in_double_quotes(piece) for piece in pieces)


def _in_double_quotes(text: str) -> str:
    """The C runtime halves the backslashes before a quote, and reads two quotes as one."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", text).replace('"', '""') + '"'
