"""How servers say no, or not now, or that an answer with status 200 is only a part."""

import html
import json
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

TRAILER_BYTES = 1 << 15

_LONGEST_REASON = 400
# QLever, then others.
_REASON_KEYS = ("exception", "detailedMessage", "message", "detail", "error_description", "error")
_MARKUP = re.compile(r"<(head|script|style)\b.*?</\1>|<[^>]*>", re.DOTALL | re.IGNORECASE)
# What Fuseki, QLever and Blazegraph append to an answer that they cannot finish. To a reader of
# Turtle, Fuseki's is a comment.
_TRAILERS = (
    re.compile(rb"\n## +(Query cancelled[^#\n]*)##\r?\n##[ *]+Incomplete results[ *]+##\s*\Z"),
    re.compile(rb"\n !!!!>># An error has occurred while exporting[^\n]*\s*(.*)", re.DOTALL),
    re.compile(rb"\n(java\.util\.concurrent\.TimeoutException)\r?\n\tat "),
)


def reason_in(body: str, media_type: str) -> str:
    """The gist of an error's body, on one line."""
    if "json" in media_type:
        body = _reason_in_json(body) or body
    elif "html" in media_type:
        body = html.unescape(_MARKUP.sub(" ", body))
    elif not media_type.startswith("text/") and "xml" not in media_type:
        return ""
    # Virtuoso quotes the query after its reason, and Blazegraph before it.
    body = body.partition("\nSPARQL query:")[0]
    if body.startswith("SPARQL-QUERY:") and (thrown := re.search(r"^java\..*", body, re.M)):
        body = thrown[0]
    words = " ".join(body.split())
    return words if len(words) <= _LONGEST_REASON else words[:_LONGEST_REASON] + "…"


def _reason_in_json(body: str) -> str | None:
    try:
        found = json.loads(body)
    except (ValueError, RecursionError):
        return None
    while isinstance(found, dict):
        found = next((found[key] for key in _REASON_KEYS if found.get(key)), None)
    return found if isinstance(found, str) else None


def seconds_to_wait(headers: Mapping[str, str]) -> float | None:
    """`Retry-After`. A date is compared with the server's own clock."""
    value = headers.get("Retry-After", "").strip()
    if value.isdecimal():
        return float(value)
    if (then := _instant(value)) is None:
        return None
    now = _instant(headers.get("Date", "")) or datetime.now(UTC)
    return max(0.0, (then - now).total_seconds())


def _instant(text: str) -> datetime | None:
    try:
        instant = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return instant if instant.tzinfo else instant.replace(tzinfo=UTC)


def why_unfinished(headers: Mapping[str, str]) -> str | None:
    """Virtuoso answers with what it has found when its time is up."""
    if headers.get("X-SQL-State", "00000") == "00000" and "X-SPARQL-Anytime" not in headers:
        return None
    said = " ".join(headers.get(name, "") for name in ("X-SQL-State", "X-SQL-Message"))
    return reason_in(said, "text/plain") or "its time was up"


def why_cut_off(tail: bytes) -> str | None:
    """The reason, if a body ends in a server's notice that it gave up."""
    for trailer in _TRAILERS:
        if found := trailer.search(tail):
            return reason_in(found[1].decode(errors="replace"), "text/plain") or "an error"
    return None
