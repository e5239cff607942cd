"""Our annotation, which holds what SBML has no word for: who is infected, ranges, the period."""

from typing import Any
from xml.sax.saxutils import quoteattr

NAMESPACE = "urn:epiaudit"


def annotate(element: Any, **facts: Any) -> None:
    """Note on a libsbml element the facts that are not None."""
    given = (f"{key}={quoteattr(str(value))}" for key, value in facts.items() if value is not None)
    element.setAnnotation(
        f'<annotation><facts xmlns="{NAMESPACE}" {" ".join(given)}/></annotation>'
    )


def is_ours(element: Any) -> bool:
    """Whether `annotate` was used on an element, which is to say that we exported it."""
    return bool(_notes(element))


def facts_of(element: Any) -> dict[str, str]:
    """What `annotate` noted on an element."""
    return {
        note.getAttrName(index): note.getAttrValue(index)
        for note in _notes(element)
        for index in range(note.getAttributesLength())
    }


def _notes(element: Any) -> list[Any]:
    annotation = element.getAnnotation()
    children = map(annotation.getChild, range(annotation.getNumChildren())) if annotation else ()
    return [child for child in children if child.getURI() == NAMESPACE]
