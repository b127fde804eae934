from __future__ import annotations

from collections.abc import Mapping


class WeightliftError(RuntimeError):
    """Every failure that weightlift reports. `message` says what failed and why, and `hint` what to do next."""

    code = "UNAVAILABLE"

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message, hint)
        self.message = message
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.message} {self.hint}".rstrip()


class UnavailableError(WeightliftError):
    """A source stayed unreachable, the time ran out, or the `weightlift` command could not do its work."""


class InvalidInputError(WeightliftError):
    """The arguments, config or manifest are wrong."""

    code = "INVALID_INPUT"


class AccessDeniedError(WeightliftError):
    """Credentials are missing or wrong, or the repo is gated."""

    code = "ACCESS_DENIED"


class NotFoundError(WeightliftError):
    """There is no such repo, revision or prefix, the patterns select nothing, or a path is not in the plan."""

    code = "NOT_FOUND"


class IntegrityError(WeightliftError):
    """Bytes keep failing their checksum, or a listing names an unsafe path."""

    code = "INTEGRITY"


class DiskError(WeightliftError):
    """The disk is full or read-only, or this user may not write there."""

    code = "DISK"


class CancelledError(WeightliftError):
    """The download was stopped. Its progress is kept."""

    code = "CANCELLED"


_BY_CODE = {kind.code: kind for kind in WeightliftError.__subclasses__()}


def error_from(data: Mapping[str, str]) -> WeightliftError:
    return _BY_CODE.get(data["code"], UnavailableError)(data["message"], data.get("hint", ""))


def cancelled() -> CancelledError:
    return CancelledError("The download was cancelled.", "Progress is kept for the next run.")
