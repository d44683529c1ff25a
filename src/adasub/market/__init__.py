"""An online market: whom to show to whom today, from a platform's own tables. See docs/market.md.

`reading` and `joining` turn the tables into shards of open pairs. `prices` finds what each person's slots are
worth by passes over the shards, in which `lookahead` plans each pair by itself. `slates` keeps each person's
best showings, and `plan` joins these steps. Nothing is kept between calls.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # from __init__.pyi
