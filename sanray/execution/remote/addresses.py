"""The address of a Ray head."""

from urllib.parse import urlsplit

from sanray.errors import InputError


def host_and_port(address: str) -> tuple[str, int | None]:
    """For `auto`, which is the Ray that was last started on this machine, there is neither."""
    if address == "auto":
        return "", None
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if parts.hostname and parts.port and parts.scheme in ("", "ray"):
            return parts.hostname, parts.port
    except ValueError:
        pass
    hint = " That is the address of a dashboard, for `ray job submit`." if address.startswith("http") else ""
    raise InputError(f"The address of a Ray head is HOST:PORT or auto, not '{address}'.{hint}")
