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


def facts_of(element: Any) -> dict[str, str]:
    """What `annotate` noted on an element."""
    annotation = element.getAnnotation()
    for index in range(annotation.getNumChildren() if annotation else 0):
        if (node := annotation.getChild(index)).getURI() == NAMESPACE:
            return {
                node.getAttrName(i): node.getAttrValue(i) for i in range(node.getAttributesLength())
            }
    return {}
