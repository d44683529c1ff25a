"""adasub."""
from adasub.core.errors import InputError as InputError
