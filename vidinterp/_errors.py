"""The errors that users can act on. Each message is one line: the cause, then the remedy."""


class VidinterpError(Exception):
    """The work could not be done."""


class OptionError(VidinterpError, ValueError):
    """An argument or option is wrong, whatever the input."""


class NotVideoError(VidinterpError):
    """The input holds no moving picture."""


class UnreadableError(VidinterpError):
    """The input is in no format that FFmpeg knows, or is damaged beyond opening."""


class Cancelled(Exception):
    """The job was cancelled. That is no failure, so it is no `VidinterpError`."""


def reason(error: BaseException) -> str:
    """An operating system's or FFmpeg's own words, without the error number and file name."""
    return str(getattr(error, "strerror", None) or error).partition("\n")[0]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
