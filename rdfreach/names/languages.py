"""Which of a term's labels to show to a reader of some language."""

import re

from rdfreach.errors import ArgumentError

DEFAULT_LANGUAGE = "en"

_TAG = re.compile(r"[a-z]{2,8}(-[a-z0-9]{1,8})*")
_MULTILINGUAL = "mul"


def checked_language(language: object) -> str:
    """A language tag in lower case. `pt_BR`, as locales have it, is `pt-br`."""
    tag = language.strip().lower().replace("_", "-") if isinstance(language, str) else ""
    if not _TAG.fullmatch(tag) or len(tag.partition("-")[0]) > 3:
        raise ArgumentError(f'language is a tag such as "de" or "pt-BR", not {language!r}')
    return tag


def language_rank(tag: str | None, language: str) -> tuple[int, int]:
    """Lowest is best: `language`, its parents, its kin, `mul`, no tag, English, any other."""
    if tag is None:
        return 3, 0
    if f"{language}-".startswith(f"{tag}-"):
        return 0, -len(tag)
    primary = tag.partition("-")[0]
    if primary == language.partition("-")[0]:
        return 1, not tag.startswith(f"{language}-")
    if primary == _MULTILINGUAL:
        return 2, 0
    return (4, len(tag)) if primary == DEFAULT_LANGUAGE else (5, 0)
