r"""Letting people paste Windows paths: to TOML, "data\new.tif" holds a line break."""

import re

# No path holds a quote, so one that begins with a drive or a share ends at the next.
_PASTED_PATH = r'"[\u202a ]?(?:[A-Za-z]:|\\\\[^\\"\n]+)\\(?![\\"])[^"\n]*"'
_COMMENT_OR_STRING = r"""#.*|'[^'\n]*'|"(?:[^"\\\n]|\\.)*"|"[^"\n]*\\\""""
_TOKEN = re.compile(f"({_PASTED_PATH})|{_COMMENT_OR_STRING}")
_ESCAPE = re.compile(r'\\(?:\\|"(?!$)|u[0-9a-fA-F]{4})?')
_CONTROLS = {"b": 8, "t": 9, "n": 10, "f": 12, "r": 13, "e": 27}


def keep_backslashes(text: str) -> str:
    r"""Double the backslashes of each string that was pasted, and not written with escapes.

    A string was pasted if it has a backslash that is not part of \\, \" or \u00b5.
    """

    def doubled(token: re.Match[str]) -> str:
        is_pasted = token[1] or (token[0][0] == '"' and "\\" in _ESCAPE.findall(token[0]))
        if not is_pasted:
            return token[0]
        if token[1]:
            return token[0].replace("\\", "\\\\")
        return re.sub(r'\\("(?!$))?', lambda found: found[0] if found[1] else "\\\\", token[0])

    return _TOKEN.sub(doubled, text)


def spell_out_controls(text: str) -> str:
    r"""Write the \n and \t of proper TOML as \u000a and \u0009, which no one takes for a path."""

    def spelled(escape: re.Match[str]) -> str:
        code = int(escape[1][1:], 16) if len(escape[1]) > 1 else _CONTROLS.get(escape[1])
        return escape[0] if code is None else f"\\u{code:04x}"

    def respelled(token: re.Match[str]) -> str:
        if token[0][0] != '"':
            return token[0]
        string = re.sub(r"\\(x[0-9a-fA-F]{2}|.)", spelled, token[0])
        # Text that only begins like a path is told from one by its first letter's code.
        if re.match(_PASTED_PATH, string):
            return re.sub(r'^"\\?(.)', lambda first: f'"\\u{ord(first[1]):04x}', string)
        return string

    return re.sub(_COMMENT_OR_STRING, respelled, text)
