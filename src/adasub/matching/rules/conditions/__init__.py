"""The kinds of rule. Each is one class, with its keys, check, condition, reason, suggestion and form."""
