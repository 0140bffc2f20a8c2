"""A budget of memory for the files that one process decodes at once.

Whoever reads a file does so inside `Budget.claim`. Each step then calls `reserve` before it allocates, with the most
that it may take, and all is given back at the end. Outside a claim, `reserve` does nothing.
"""

import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


class NoMemoryFree(MemoryError):
    """Other files have the budget. The same file can be tried again."""


@dataclass(eq=False)
class _Claim:
    budget: "Budget"
    patience_s: float
    held: int = 0
    spare: int = 0  # of that, for steps to come
    wanted: int = 0  # more, while it waits


_current: ContextVar[_Claim | None] = ContextVar("claim", default=None)


def reserve(size: int, ahead: int = 0) -> None:
    """In bytes. What later steps are known to need goes in `ahead`, or it might be refused with the work half done.

    Raises `NoMemoryFree`.
    """
    if size >= 0 and (claim := _current.get()):
        if (more := size + ahead - claim.spare) > 0:
            claim.budget._grow(claim, more)
            claim.spare += more
        claim.spare -= size


class Budget:
    """The claims together hold at most `size` bytes, except that one which is alone may hold any amount."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._claims: list[_Claim] = []  # the oldest first
        self._changed = threading.Condition()

    @property
    def held(self) -> int:
        return sum(claim.held for claim in self._claims)

    @property
    def waiting(self) -> int:
        return sum(bool(claim.wanted) for claim in self._claims)

    @contextmanager
    def claim(self, patience_s: float) -> Iterator[None]:
        """`patience_s` bounds all its waits together. Let go of what was decoded before the block ends."""
        claim = _Claim(self, patience_s)
        token = _current.set(claim)
        with self._changed:
            self._claims.append(claim)
        try:
            yield
        except Exception as error:
            traceback.clear_frames(error.__traceback__)  # their variables hold the file
            raise
        finally:
            _current.reset(token)
            with self._changed:
                self._claims.remove(claim)
                self._changed.notify_all()

    def _grow(self, claim: _Claim, size: int) -> None:
        with self._changed:
            claim.wanted, asked_at = size, time.monotonic()
            try:
                if not self._may_grow(claim):
                    self._changed.notify_all()  # another may now have to give way
                    self._changed.wait_for(lambda: self._may_grow(claim) or self._gives_way(claim), claim.patience_s)
                    claim.patience_s -= time.monotonic() - asked_at
                    self._changed.notify_all()  # those behind it may be next
                    if not self._may_grow(claim):
                        raise NoMemoryFree("The server is busy decoding other files. Try again later.")
                claim.held += size
            finally:
                claim.wanted = 0

    def _may_grow(self, claim: _Claim) -> bool:
        # A newcomer waits its turn, or a stream of small files would keep a large one out for good.
        if not claim.held and any(older.wanted for older in self._claims[: self._claims.index(claim)]):
            return False
        return self.held + claim.wanted <= self.size or self.held == claim.held

    def _gives_way(self, claim: _Claim) -> bool:
        """When all that hold memory wait for more, none would ever get it. The youngest is refused."""
        holders = [each for each in self._claims if each.held]
        return holders[-1:] == [claim] and all(each.wanted and not self._may_grow(each) for each in holders)
