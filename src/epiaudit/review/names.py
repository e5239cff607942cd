"""What the customary names of compartments and parameters say, where equations cannot."""

import re

from epiaudit.model.model import Model

STAGES = {
    "S": "susceptible",
    "E": "exposed|latent",
    "I": "infected|infectious|infective",
    "R": "recovered|removed|immune",
    "V": "vaccinated",
}
TALLY = re.compile(r"cum|total|count(?!y|ies|ry)|so far|new |incidence|dea[dt]|deceased", re.I)
NOT_PEOPLE = re.compile(
    r"water|bacteri|vibrio|vir(us|ion|al)|pathogen|environment|media\b|information|pair", re.I
)
NOT_PEOPLE_LETTERS = ("B", "C", "D", "M", "P", "W")
SIZE_NAME = re.compile(r"N(_\w+|[a-z0-9]{0,3})|(total_?)?pop(ulation)?(_\w+)?|total_?pop\w*", re.I)


def _letter_and_ending(name: str) -> tuple[str, str]:
    """I_h and Ih as ("I", "h"); a name that is a word has no letter."""
    found = re.fullmatch(r"([A-Za-z])(?:_(\w+)|(\w{0,2}))", name)
    return (found[1].upper(), found[2] or found[3]) if found else ("", "")


def _words(model: Model, name: str) -> str:
    return f"{name} {model.declared.compartments[name].meaning}"


def stage_of(model: Model, name: str) -> tuple[str, str] | None:
    """The letter of the stage that a compartment is named for, and the rest of its name, which
    tells hosts from vectors. None if it is named for none."""
    words, (letter, ending) = _words(model, name), _letter_and_ending(name)
    if TALLY.search(words) or NOT_PEOPLE.search(words):
        return None
    for stage, pattern in STAGES.items():
        if found := re.fullmatch(rf"(?:{pattern})s?_?(\w*)", name, re.I):
            return stage, found[1]
        if re.match(pattern, model.declared.compartments[name].meaning, re.I):
            return stage, ending
    is_other = letter == "V" and (name in model.infected or not model.infected)  # a virus, say
    return (letter, ending) if letter in STAGES and not is_other else None


def letter_of(model: Model, name: str) -> str:
    """The letter of the stage that a compartment is named for, or ""."""
    return (stage_of(model, name) or ("", ""))[0]


def may_not_be_people(model: Model, name: str) -> bool:
    """Whether a compartment is named as a tally, a reservoir or a signal often is."""
    words = _words(model, name)
    if stage_of(model, name):
        return False
    is_said = TALLY.search(words) or NOT_PEOPLE.search(words)
    return bool(is_said) or _letter_and_ending(name)[0] in (*NOT_PEOPLE_LETTERS, "V")


def is_named_as_cases(model: Model, name: str) -> bool:
    """Whether a compartment is named as a count of cases so far is."""
    is_said = re.search("cum|cases|incidence", _words(model, name), re.I)
    return bool(is_said) or _letter_and_ending(name)[0] == "C"


def is_named_as_size(name: str) -> bool:
    """Whether it is a name such as N, N_h or Population."""
    return bool(SIZE_NAME.fullmatch(name)) and not name.startswith("n")
