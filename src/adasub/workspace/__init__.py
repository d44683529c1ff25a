"""An organisation's programmes side by side, with its accounts and its audit log. See docs/workspace.md.

It goes through `Programme` for all that is a programme's own, and knows nothing of pages or requests.
"""
