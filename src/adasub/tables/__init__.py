"""The one way in and out for users' files. See docs/files.md for what is accepted."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # from __init__.pyi
