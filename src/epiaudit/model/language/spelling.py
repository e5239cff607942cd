"""Turn what is pasted from a PDF (Greek letters, subscripts, signs) into plain spelling."""

import re
import unicodedata

LETTER_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψω", LETTER_NAMES.split(), strict=True))
GREEK |= {letter.upper(): GREEK[letter].title() for letter in "γδθλξπσφψω"}
SIGNS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("×·⋅∗∙", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("“”‘’", ""),
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "√": "sqrt",
    "∞": "inf",
}
TABLE = str.maketrans(GREEK | SIGNS)


def plain_spelling(text: str) -> str:
    """The text in the ASCII that the parser reads: `βₘ × λ₁²` as `beta_m * lambda1^(2)`."""
    if not text.isascii():
        text = re.sub("[⁰¹²³⁴-⁹⁺⁻]+", r"^(\g<0>)", text)
        text = re.sub("[¼-¾⅐-⅞]", r"(\g<0>)", text)
        text = re.sub("[ₐ-ₜᵢ-ᵥ]+", r"_\g<0>", text)
        text = unicodedata.normalize("NFKC", text).translate(TABLE)
    return text.strip()
