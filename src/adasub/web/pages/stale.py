"""Keeping a page that was left open from acting on what has changed since.

A button's form says in `shown` what it was about. A form of entries sends each twice: as it was left, and
under "was." as it was shown. A post without those fields is taken as it is.
"""

from collections.abc import Mapping

from adasub.programme import ConflictError
from adasub.tables.messages import listing
from adasub.web.pages.form import Form
from adasub.web.rendering import fingerprint


def require_shown(form: Form, now: object, what: str) -> None:
    """Refuse a form whose `shown` is not the fingerprint of how things are now."""
    if form.text("shown") not in ("", fingerprint(now)):
        raise ConflictError(f"{what} has changed since that page was loaded. Check it, and try again.")


def as_shown(fields: Mapping[str, str]) -> dict[str, str]:
    """Return the hidden fields that say what some entries were when the page was made."""
    return {f"was.{name}": text for name, text in fields.items()}


def merge(form: Form, now: Mapping[str, str], labels: Mapping[str, str]) -> None:
    """Bring a form up to date: each entry that was left alone takes the value that it has `now`.

    An entry that was changed both here and elsewhere is refused. Sending the form again then overwrites it.
    """
    texts, clashes = dict(form.texts), []
    for name, current in now.items():
        if f"was.{name}" in texts:
            was, posted = form.text(f"was.{name}"), form.text(name)
            if posted == was:
                texts[name] = current
            elif current.strip() not in (was, posted):
                clashes.append(labels[name])
            texts[f"was.{name}"] = current
    form.texts = texts
    if clashes:
        raise ConflictError(
            f"Since that page was loaded, someone else has changed {listing(dict.fromkeys(clashes))}. "
            "Nothing was saved. Save again to put yours in its place, or open the page anew to see theirs."
        )
