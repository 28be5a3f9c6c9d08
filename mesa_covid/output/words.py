"""Small helpers for writing sentences."""


def sentence(text: str) -> str:
    """The text with a capital first letter."""
    return text[0].upper() + text[1:]


def percent(share: float) -> str:
    """A share of at least 0 as a percentage, with a decimal if it is under 10%."""
    return "under 0.1%" if share < 0.0005 else f"{100 * share:,.{int(share < 0.0995)}f}%"
