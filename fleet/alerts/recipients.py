"""Which of a URL's recipients have a message already, so that a retry goes to the others alone."""

from collections.abc import Iterable
from typing import Any

from django.utils.crypto import salted_hmac


class Recipients:
    """They are remembered by keyed digests, since a recipient may be a token."""

    def __init__(self, reached: Iterable[str] = ()) -> None:
        self._earlier = frozenset(reached)
        self.reached = list(self._earlier)
        self._addresses: dict[str, str] = {}

    @property
    def missed_addresses(self) -> list[str]:
        """Of an email."""
        return [address for digest, address in self._addresses.items() if digest not in self.reached]

    def follow(self, plugin: Any, url: str) -> None:
        """Apprise's plugins ask before each recipient and tell after it, but Apprise forgets when its call ends."""
        from apprise import OverflowMode
        from apprise.plugins.email import NotifyEmail

        if plugin.overflow_mode == OverflowMode.SPLIT:  # to have one piece is not to have the message
            return
        is_email = isinstance(plugin, NotifyEmail)
        asks, tells = plugin.is_delivered, plugin.mark_delivered

        def digest(key: object) -> str:
            # An address means the same once a typing mistake in the URL is mended. A place in a list may not.
            return salted_hmac("recipient", repr((is_email or url, key)), algorithm="sha256").hexdigest()[:32]

        def is_delivered(key: object, *args: Any, **options: Any) -> bool:
            return digest(key) in self._earlier or asks(key, *args, **options)

        def mark_delivered(key: object, *args: Any, **options: Any) -> None:
            if type(key) is not object:  # Apprise's own mark for the whole message
                self.reached.append(digest(key))
            tells(key, *args, **options)

        plugin.is_delivered, plugin.mark_delivered = is_delivered, mark_delivered
        if is_email:
            _address_each_alone(plugin)
            self._addresses = {digest(address): address for _, address in plugin.targets}


def _address_each_alone(email: Any) -> None:
    """Apprise calls a mail failed if one of its copies is refused, though all the others have it."""
    copied = (email.cc | email.bcc) - {address for _, address in email.targets}
    email.targets += [(email.names.get(address, False), address) for address in sorted(copied)]
    email.cc, email.bcc = set(), set()
