"""Yes and no, as spreadsheets write them in many languages."""

_YES = set("1 1.0 1,0 true yes y t x ✓ ja j sant wahr vrai oui si sí sì tak kyllä".split())
_NO = set("0 0.0 0,0 false no n f nej nei nein nee non nie ei falskt falsch faux".split())


def yes_or_no(text: str) -> bool | None:
    """True for a yes, False for a no, and None for any other text."""
    word = text.casefold()
    if word in _YES:
        return True
    return False if word in _NO else None


def is_flag(text: str) -> bool:
    return yes_or_no(text) is not None
