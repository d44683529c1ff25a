"""A live match-making programme. The fronts use `Programme`. See docs/programme.md.

An operation belongs in `people`, `rounds`, `feedback`, `mail`, `calendar` or `sign_up`, or in a file here if
it spans them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # from __init__.pyi
