"""Downloads model weights in another process while this one imports. The `weightlift` command does all the work."""

from ._errors import (
    AccessDeniedError,
    CancelledError,
    DiskError,
    IntegrityError,
    InvalidInputError,
    NotFoundError,
    UnavailableError,
    WeightliftError,
)
from ._progress_event import ModelProgress, Progress
from ._report import ModelReport, Report
from ._resolver import LazyDataResolver
from ._truss import lazy_data_resolve

__all__ = [
    "AccessDeniedError",
    "CancelledError",
    "DiskError",
    "IntegrityError",
    "InvalidInputError",
    "LazyDataResolver",
    "ModelProgress",
    "ModelReport",
    "NotFoundError",
    "Progress",
    "Report",
    "UnavailableError",
    "WeightliftError",
    "lazy_data_resolve",
]
