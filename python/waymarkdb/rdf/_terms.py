"""rdflib's terms as Waymark's names, and back.

The name of a term is the term in canonical N-Triples, as an import stores it. A name that is no
term, such as `ann`, appears as the IRI that an export gives it: `urn:waymark:ann`.
"""

import re
from urllib.parse import quote, unquote

from rdflib import XSD, BNode, Literal, URIRef
from rdflib.term import Identifier, Node

from .._errors import WrongTypeError

BASE = "urn:waymark:"

_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(0x20), 0x7F)} | {
    ord(character): f"\\{letter}"
    for character, letter in zip('\b\t\n\f\r"\\', 'btnfr"\\', strict=True)
}
_CHARACTERS = {escape: chr(code) for code, escape in _ESCAPES.items()}
_ESCAPE = re.compile("|".join(map(re.escape, _CHARACTERS)))
_LITERAL = re.compile(
    rf'"((?:[^"\\\x00-\x1f\x7f]++|{_ESCAPE.pattern})*+)"'
    rf"(?:@([a-z]+(?:-[a-z0-9]+)*)|\^\^<(?!{re.escape(XSD.string)}>)(.+)>)?",
    re.DOTALL,
)

_new = str.__new__


def name_of(term: Node) -> str:
    """The term in canonical N-Triples."""
    if isinstance(term, URIRef):
        return f"<{term}>"
    if isinstance(term, BNode):
        return f"_:{term}"
    if not isinstance(term, Literal):
        raise WrongTypeError(f"a triple holds IRIs, blank nodes and literals, not {term!r}")
    text = f'"{term.translate(_ESCAPES)}"'
    if term.language:
        return f"{text}@{term.language.lower()}"
    return text if term.datatype in (None, XSD.string) else f"{text}^^<{term.datatype}>"


def plain_name_of(term: Node) -> str | None:
    """The name that is no term and appears as this one, if there can be such a name."""
    if not isinstance(term, URIRef) or not str.startswith(term, BASE):
        return None
    name = unquote(term[len(BASE) :])
    return name if name and term_of(name) == term else None


def term_of(name: str) -> Identifier:
    """Large answers spend their time here, so it skips the checks of rdflib's constructors."""
    if name[0] == "<" and name[-1] == ">":
        return _new(URIRef, name[1:-1])
    if name[0] == '"' and (found := _LITERAL.fullmatch(name)):
        text, language, datatype = found.groups()
        if "\\" in text:
            text = _ESCAPE.sub(lambda escape: _CHARACTERS[escape[0]], text)
        if datatype:
            return Literal(text, datatype=_new(URIRef, datatype), normalize=False)
        literal = _new(Literal, text)
        literal._value = text
        literal._language = language
        literal._datatype = literal._ill_typed = None
        return literal
    if name.startswith("_:") and len(name) > 2:
        return _new(BNode, name[2:])
    return _new(URIRef, BASE + quote(name, safe=":/@+,"))
