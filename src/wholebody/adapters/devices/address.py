"""The check of a rig's key `host`, for the devices whose clients take no other form."""

from wholebody.domain.core.errors import InputError


def require_bare_host(host: str) -> None:
    if not host.strip() or ":" in host or "/" in host:
        raise InputError(f"host must be a bare name or IPv4 address, with no port, not '{host}'.")
