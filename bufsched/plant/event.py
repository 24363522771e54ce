"""An entry in a calendar."""

from datetime import datetime

import attrs


@attrs.frozen(kw_only=True)
class Event:
    uid: str
    sequence: int
    start: datetime
    finish: datetime
    summary: str
    description: tuple[str, ...] = ()
    is_stop: bool = True
    cancelled: bool = False
