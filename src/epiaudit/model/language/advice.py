"""What to tell somebody whose expression does not parse."""

import re

from epiaudit.errors import InputError

_YEAR, _PART = r"(?:19|20)\d\d", r"(?:0?[1-9]|[12]\d|3[01])"
DATE = re.compile(
    rf"(?<![\w.])(?:{_YEAR}([-/.]){_PART}\1{_PART}|{_PART}([-/.]){_PART}\2{_YEAR})(?![\w.])"
)
UNIT = re.compile(r"per|(?:hour|day|week|month|year|yr)s?|people|persons|individuals|cases", re.I)
FUNCTION = re.compile(r"exp|ln|log|log10|sqrt|abs|floor|ceil|a?(?:sin|cos|tan)h?")
REMAINDER = "For a remainder, write x - m*floor(x/m)."
REMEDIES = {
    "=": "Give only the right-hand side of an equation, or write '==' to compare.",
    "|": "Write abs(x) for |x|, and 'or' between conditions.",
    "&": "Write 'and' between conditions.",
    "\\": "Write plain text, not LaTeX: beta/(gamma + mu). `epiaudit import` reads LaTeX files.",
    ")": "It closes no '(', or follows a sign. Check the brackets.",
    "±": "Give the value alone.",
    "if": "Write piecewise(value, condition, otherwise).",
    **dict.fromkeys(("%", "mod"), REMAINDER),
    **dict.fromkeys("[]{}", "Use round brackets."),
}


def refuse_dates(text: str) -> None:
    """Raise InputError if a text that gives a time has a date: 2020-03-15 would be read as 2002."""
    if date := DATE.search(text):
        raise InputError(
            f"'{date[0]}' is a date. Give the time since the start as a number, in the model's "
            "unit of time."
        )


def advice(text: str, before: str, token: str, after: str) -> str:
    """The error message, with a remedy, for a `token` in `text` that cannot follow `before`.

    `after` is the next token. An empty `token` is the end of the text.
    """
    is_number = bool(re.match(r"\.?\d", before))
    if not token:
        return f"'{text}' ends too early. Complete it, and close every '('."
    if token == "," and is_number:
        return (
            f"the comma in '{text}' could be a decimal comma or a thousands separator. "
            "Write numbers as 0.25 or 10000."
        )
    both_are_operands = re.match(r"[\w(]|\.\d", token, re.ASCII) and re.search(r"[\w).%]$", before)
    if token in REMEDIES or not both_are_operands:
        remedy = REMEDIES.get(token, "Use + - * / ^ ( ) and names.")
    elif re.fullmatch(r"[xX]10", token) or (token in "xX" and re.match(r"[\w(]", after)):
        remedy = "Write '*' for times, as in 3.0*10^4 or beta*S."
    elif is_number and token.startswith("."):
        remedy = "A number has one point, and a time is a number and not a date."
    elif is_number and token[0].isdigit():
        remedy = "Write a number without spaces, or put a sign between the two."
    elif is_number and re.fullmatch(r"[eE]\d*", token) and (token[1:] or after in "+-"):
        remedy = "Write a power of ten without spaces, as in 2e-3."
    elif UNIT.fullmatch(token):
        remedy = "Leave the unit out, and convert the value to the model's unit of time."
    elif FUNCTION.fullmatch(before):
        remedy = f"Write {before}({token})."
    else:
        return f"missing '*' between '{before}' and '{token}' in '{text}'. Write {before}*{token}."
    return f"unexpected '{token}' in '{text}'. {remedy}"
