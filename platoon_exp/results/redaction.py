"""Keeping passwords and tokens out of every file, log and message.

An address with a secret, such as a tracking URI, is masked as soon as it is read, and only the masked
form is passed on. The real address stays in an environment variable, which worker processes inherit
and nothing saves.
"""

import json
import logging
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

MASK = "***"
_SECRETS_VARIABLE = "PLATOON_EXP_SECRETS"
_SECRET_NAME = r"[\w-]*(?:password|passwd|pwd|secret|token|key|signature)|sig|auth|odbc_connect"
_SECRET_KEY = "(?:password|passwd|secret|token|api_?key)"
_SERVER = r"(?!sqlite|file)\b[a-z][\w+.-]*://"
# In each pattern, group 1 is kept and the rest of the match is the secret.
_IN_ADDRESS = (
    # The password of user:password@host. It may hold any character, so it reaches to the last @.
    re.compile(rf"(?is)^({_SERVER}[^:/@]*:)(?!\d+(?:/|$)).+(?=@)"),
    # Over HTTP, a user's name without a password is a token.
    re.compile(r"(?is)^(https?://)[^:/@]+(?=:?@)"),
    # A parameter of the query. viewStateShareKey names a view of MLflow, and is no secret.
    re.compile(rf"(?is)([?&;](?!viewStateShareKey)(?:{_SECRET_NAME})=)[^&]+"),
)
_IN_TEXT = re.compile(rf"(?i){_SERVER}[^\s\"']+")


def is_secret_key(key: str) -> bool:
    return bool(re.search(rf"(?i){_SECRET_KEY}$", key))


def _masked(address: str) -> tuple[str, list[str]]:
    """The address with masks, and the secrets that they replace."""
    secrets: list[str] = []

    def mask(match: re.Match[str]) -> str:
        secrets.append(match[0].removeprefix(match[1]))
        return match[1] + MASK

    for pattern in _IN_ADDRESS if re.match(_SERVER, address, re.IGNORECASE) else ():
        address = pattern.sub(mask, address)
    return address, [secret for secret in secrets if secret != MASK]


def _real_addresses() -> dict[str, str]:
    """The real addresses, by their masks."""
    tracking_uri = os.environ.get("MLFLOW_TRACKING_URI", "")
    mask, secrets = _masked(tracking_uri)
    return ({mask: tracking_uri} if secrets else {}) | json.loads(
        os.environ.get(_SECRETS_VARIABLE, "{}")
    )


def hide(address: str) -> str:
    """The masked address, from which `reveal` gives it back in this process and its children."""
    mask, secrets = _masked(address)
    if secrets:
        os.environ[_SECRETS_VARIABLE] = json.dumps(_real_addresses() | {mask: address})
    return mask


def reveal(address: str) -> str | None:
    """The real address, or None if it is masked and its secret is not known here."""
    return _real_addresses().get(address) or (None if MASK in address else address)


def scrub(text: str) -> str:
    """Any text, without the secrets that are known or that stand in an address."""
    for mask, address in _real_addresses().items():
        text = text.replace(address, mask)
        for secret in _masked(address)[1]:
            forms = {secret, unquote(secret), quote(secret, safe=""), secret.replace("'", "''")}
            for form in forms:
                # A short secret may also be an ordinary word, so it is masked only where the
                # punctuation of an address surrounds it.
                pattern = "{}" if len(form) > 7 else r"(?<=[:=/]){}(?=[@&])"
                text = re.sub(pattern.format(re.escape(form)), MASK, text)
    return _IN_TEXT.sub(lambda match: _masked(match[0])[0], text) if "://" in text else text


def scrub_yaml(path: Path) -> None:
    """Mask the secrets in a file that Hydra has written, if it is there."""
    with suppress(OSError):
        text = path.read_text("utf-8")
        clean = re.sub(
            rf"(?im)^( *\w*{_SECRET_KEY}: )(?!\$\{{|null$|[\d.]{{1,3}}$).+$",
            rf"\1'{MASK}'",
            scrub(text),
        )
        if clean != text:
            partial = path.with_name(f".{path.name}.{os.getpid()}")
            partial.write_text(clean, "utf-8")
            partial.replace(path)


def without_secrets(value: Any, key: str = "") -> Any:
    """A config or a record, with its addresses and its secret keys masked."""
    if isinstance(value, dict):
        return {name: without_secrets(inner, str(name)) for name, inner in value.items()}
    if isinstance(value, list):
        return [without_secrets(item) for item in value]
    if not isinstance(value, str):
        return value
    return MASK if is_secret_key(key) else scrub(hide(value))


class Formatter(logging.Formatter):
    """Masks the secrets in every line of a log."""

    def format(self, record: logging.LogRecord) -> str:
        return scrub(super().format(record))
