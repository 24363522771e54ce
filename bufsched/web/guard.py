"""Only the user's own browser, on the page itself, may use the server."""

import secrets

import attrs
from flask import Response, request

HOST = "127.0.0.1"

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    # With "no-referrer", a browser would send the page's own forms with the origin "null".
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSAL = "This page opens only from the link that `bufsched serve` printed. Each start prints a new one.\n"


@attrs.frozen
class Guard:
    """The link carries the token, and a cookie carries it from there on."""

    port: int
    token: str

    @property
    def origin(self) -> str:
        return f"http://{HOST}:{self.port}".removesuffix(":80")

    @property
    def link(self) -> str:
        return f"{self.origin}/?token={self.token}"

    @property
    def _cookie(self) -> str:
        """Cookies ignore ports, so two folders served at once need two names."""
        return f"bufsched-{self.port}"

    def refusal(self) -> Response | None:
        """The answer to a request that may not pass."""
        # Another Host is how a web site would reach this port, by pointing its own name at 127.0.0.1.
        is_here = f"http://{request.headers.get('Host')}" == self.origin
        is_own = request.headers.get("Origin", self.origin) == self.origin
        # A page on another local port is sent the cookie too, and gives no Origin when it embeds a file.
        is_direct = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        token = request.args.get("token", request.cookies.get(self._cookie) if is_direct else None)
        return None if is_here and is_own and self._is_token(token) else Response(_REFUSAL, 403, mimetype="text/plain")

    def seal(self, response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        if "token" in request.args and self.refusal() is None:
            response.set_cookie(self._cookie, self.token, httponly=True, samesite="Strict")
        return response

    def _is_token(self, token: str | None) -> bool:
        return token is not None and secrets.compare_digest(token.encode(), self.token.encode())
