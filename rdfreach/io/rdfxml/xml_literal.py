"""The content of `rdf:parseType="Literal"`, as exclusive canonical XML with comments."""

from rdfreach.io.rdfxml.scope import XML, declared_in
from rdfreach.io.report import Faults

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#xD;"})
_IN_VALUE = str.maketrans(
    {"&": "&amp;", "<": "&lt;", '"': "&quot;", "\t": "&#x9;", "\n": "&#xA;", "\r": "&#xD;"}
)


class XmlLiteral:
    """Collects the events inside one property element."""

    def __init__(self, namespaces: dict[str, str], faults: Faults) -> None:
        self.parts: list[str] = []
        self._faults = faults
        # For each open element, the namespaces in force and those that the text has declared.
        self._open = [(namespaces, {"": "", "xml": XML})]

    @property
    def is_inside_element(self) -> bool:
        return len(self._open) > 1

    def start(self, name: str, attributes: dict[str, str]) -> None:
        namespaces, written = self._open[-1]
        namespaces = namespaces | declared_in(attributes)
        plain = [each for each in attributes if each[:6] not in ("xmlns", "xmlns:")]
        used = {name.rpartition(":")[0], *(each.partition(":")[0] for each in plain if ":" in each)}
        for prefix in sorted(used - {"", *namespaces}):
            self._faults.mended(f"The prefix {prefix}: is not declared.", "It was kept as text.")
        new = {
            prefix: iri
            for prefix in sorted(used)
            if (iri := namespaces.get(prefix, "")) != written.get(prefix, "")
        }

        def order(attribute: str) -> tuple[str, str]:
            prefix, _, local = attribute.rpartition(":")
            return prefix and namespaces.get(prefix, ""), local

        pairs = [(f"xmlns:{prefix}".rstrip(":"), iri) for prefix, iri in new.items()]
        pairs += [(each, attributes[each]) for each in sorted(plain, key=order)]
        listed = "".join(f' {key}="{value.translate(_IN_VALUE)}"' for key, value in pairs)
        self.parts.append(f"<{name}{listed}>")
        self._open.append((namespaces, written | new))

    def end(self, name: str) -> None:
        self._open.pop()
        self.parts.append(f"</{name}>")

    def text(self, text: str) -> None:
        self.parts.append(text.translate(_IN_TEXT))
