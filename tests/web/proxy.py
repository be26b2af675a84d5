"""A reverse proxy on loopback, which serves another server under a prefix."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def proxy(client, prefix, strips):
    """Yield the URL of the prefix, and the list of the requests that failed or fell outside it."""
    failed = []

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            if not f"{self.path}/".startswith(f"{prefix}/"):
                failed.append(self.path)
                return self.send_error(404)
            answer = client.request(
                self.command,
                client.base_url.join(self.path.removeprefix(prefix if strips else "") or "/"),
                content=self.rfile.read(int(self.headers.get("content-length", 0))),
                headers=dict(self.headers),
            )
            if answer.status_code != 200:
                failed.append(self.path)
            self.send_response_only(answer.status_code)
            for header in answer.headers.items():
                self.send_header(*header)
            self.end_headers()
            return self.wfile.write(answer.content)

        do_GET = do_POST = forward

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{prefix}", failed
        finally:
            server.shutdown()
