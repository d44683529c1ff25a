"""Messages as the pages give them: a remedy names the form, and not the rules file or a flag."""

import re

from adasub.matching.rules.conditions.kinds import RULE_KINDS

_READING = "“How the sheet is read”"
_REMEDIES = {
    r"add a rule \[\[keep\]\].*": "choose “Only some take part”.",
    r"put role = .* under \[columns\]": "choose it under “Columns and roles”",
    r'add it to "aliases"': "choose that answer under “Words that do not match”",
    r'add blank = "pass" to the rule': "edit the rule to let blanks pass",
    r'list the true ones under "options"': "edit the rule and list the form's options",
    r'add it to "levels"': "add it to the rule's answers in order",
    r"say under \[answers\]( in the rules)? what it means": "say on the Rules page what that answer means",
    r"^\[answers\] names the column": "Some answers are reworded in the column",
    r'which "\w+" names in \[columns\]': "which is chosen under “Columns and roles”",
    r'which "\w+" names in': "which is used by",
    r" If the sheets differ, write .*? }\.": " If the sheets differ, choose a column for each.",
    r"or make this a \[\[prefer\]\]": "or make this a preference",
    r'"wants" needs the column that it is matched with\..*': "choose what their partner has, too.",
    r'"range" needs each person\'s limits\..*': "choose the column of the lowest, of the highest, or both.",
    r'"close" needs the largest difference allowed\..*': "give the largest difference allowed.",
    r"it names no column\. (Give a column's heading, in quotes|Add, say, .*)\.": "choose a column.",
    r", in quotes\.": ".",
    r': \["junior", "senior"\]\.': ", one a line.",
    r', as in \["mentor", "mentee"\]\.': ", each differently.",
    r'To pair them with each other, use --read-as ".*"\.': "To pair them with each other, replace the sheet.",
    r"`adasub match reading` asks": f"{_READING}, on the People page, asks",
    r"To change that, use --read-as .*": f"You can change that under {_READING}, on the People page.",
    r"^The rules, (\[columns\]|\[answers\])(, |: )": "",
}
_LABELS = {"base_rate": "Chance of a yes", "weight": "Weight", "roles": "Roles", "column": "Column"}


def for_the_pages(message: str, kind: str = "") -> str:
    """Reword a message. `kind` is that of the rule whose form it is about, if any.

    >>> for_the_pages('The rules, requirement 2, key "at_least": it is "0". Write 1 or more.', "overlap")
    '“In common, at least”: it is "0". Write 1 or more.'
    """
    kinds = [RULE_KINDS[kind]] if kind in RULE_KINDS else reversed(RULE_KINDS.values())
    labels = _LABELS | {key.name: key.label for each in kinds for key in each.keys}
    said = message
    for pattern, remedy in _REMEDIES.items():
        said = re.sub(pattern, remedy, said)
    said = re.sub(r"^The rules, (requirement|preference|keep) \d+(, |: )", "", said)
    said = re.sub(r'^(?:The rules, )?key "(\w+)"', lambda key: f"“{labels.get(key[1], key[1])}”", said)
    return said if said[:1] == message[:1] else said[:1].upper() + said[1:]
