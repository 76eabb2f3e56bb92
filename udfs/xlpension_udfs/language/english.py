"""A language is called with English text, and gives what its reader gets."""


class Language:
    """English, which leaves all text as it is."""

    def __call__(self, text: str) -> str:
        return text

    def phrase(self, text: str) -> str:
        """Like a call, but a word that is to be typed, or a file's name, stays as it is."""
        return text


ENGLISH = Language()
