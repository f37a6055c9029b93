"""Users' text, made safe to show."""


def printable(text: object) -> str:
    """With control characters spelled out, so that it cannot drive the terminal."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\u00a0\u3000" else ascii(c)[1:-1] for c in text)
