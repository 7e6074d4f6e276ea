"""What a server allows, and its limits."""

from dataclasses import dataclass, field

from rdfreach.names.languages import DEFAULT_LANGUAGE


@dataclass(frozen=True)
class Settings:
    """Updates are allowed if there is a `token`. Sizes are in bytes."""

    host: str
    port: int
    workers: int
    timeout: float
    max_queue: int
    max_body: int
    worker_memory: int | None
    allowed_hosts: tuple[str, ...]
    allowed_origins: tuple[str, ...]
    allows_network: bool
    token: str | None = field(repr=False)
    language: str = DEFAULT_LANGUAGE

    @property
    def allows_updates(self) -> bool:
        return self.token is not None
