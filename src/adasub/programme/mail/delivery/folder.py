"""Writing messages as .eml files, where there is no server."""

import hashlib
import os
from pathlib import Path
from typing import Self

from adasub.programme.mail.delivery.channel import Channel, Envelope, OutageError
from adasub.programme.mail.delivery.mime import as_bytes
from adasub.programme.settings import Settings
from adasub.programme.store.address import Address


class Folder(Channel):
    """It is made when the first message comes. Only its owner may read it, since it holds private links."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self.name = self.folder = str(self.path)

    @classmethod
    def configured(cls, database: Address, settings: Settings) -> Self:
        return cls(database.mail_folder)

    def deliver(self, envelope: Envelope) -> str:
        """The file appears whole. A repeat takes the place of the first copy."""
        letter, settings, label, message_id, now = envelope
        file = self.path / f"{label}-{hashlib.sha256(message_id.encode()).hexdigest()[:8]}.eml"
        draft = file.with_suffix(".tmp")
        try:
            self.path.mkdir(0o700, parents=True, exist_ok=True)
            try:
                draft.touch(0o600)
                with draft.open("wb") as stream:
                    stream.write(as_bytes(letter, settings, message_id, now))
                    stream.flush()
                    os.fsync(stream.fileno())
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise OutageError(f"{self.path} cannot be written: {error.strerror}.") from None
        return str(file)
