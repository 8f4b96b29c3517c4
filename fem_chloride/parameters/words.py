"""Text as its words, whatever their case, accents and punctuation."""

import re
import unicodedata


def plain(text: str) -> str:
    """In lower case, without accents, and with spaces between words that were joined."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text)
    letters = unicodedata.normalize("NFKD", spaced).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(text))
