"""Speaks to a workbench as its page does."""

import base64
import http.client
import json
from urllib.parse import parse_qs, urlsplit

import numpy as np


class RefusedError(Exception):
    def __init__(self, text, place):
        super().__init__(text)
        self.place = place


def unpacked(text):
    return np.frombuffer(base64.b64decode(text), "<f4")


class Client:
    def __init__(self, served):
        address = urlsplit(getattr(served, "address", served))
        self.served, self.port, [self.token] = served, address.port, parse_qs(address.query)["token"]

    def send(self, method, path, body=None, **headers):
        """A path without a leading slash goes under the token."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=600)
        body = json.dumps(body) if isinstance(body, dict) else body
        path = path if path.startswith("/") else f"/{self.token}/{path}"
        connection.request(method, path, body, {"Connection": "close"} | headers)
        return connection.getresponse()

    def json(self, method, path, body=None):
        answer = json.load(self.send(method, path, body))
        if "error" in answer:
            raise RefusedError(**answer["error"])
        return answer

    def upload(self, contents, folder="", **choice):
        listed = {"names": list(contents), "sizes": list(map(len, contents.values())), "folder": folder}
        key = self.json("POST", "uploads", listed)["key"]
        for number, content in enumerate(contents.values()):
            self.json("PUT", f"uploads/{key}/{number}", content)
        return {"upload": self.json("POST", f"uploads/{key}")["upload"], **choice}

    def messages(self, task, files, **plan):
        with self.send("POST", task, {"files": files, **plan}) as response:
            yield from (json.loads(line) for line in response if line.strip())

    def ask(self, task, files, **plan):
        """The last message of each kind."""
        last = {key: value for message in self.messages(task, files, **plan) for key, value in message.items()}
        if "error" in last:
            raise RefusedError(**last["error"])
        return last
