"""The W3C's protocol cases: HTTP messages, described in RDF."""

import http.client

import rdflib
from rdflib.collection import Collection

from tests.server.servers import AUTHORIZED


class Manifest(rdflib.Graph):
    def __init__(self, path):
        super().__init__()
        self.parse(path)
        self.mf = self.vocabulary("mf")
        self.ht = rdflib.Namespace("http://www.w3.org/2011/http#")
        self.cnt = rdflib.Namespace("http://www.w3.org/2011/content#")

    def vocabulary(self, prefix):
        return rdflib.Namespace(dict(self.namespaces())[prefix])

    def cases(self):
        return self._listed(next(self.subjects(self.mf.entries)), self.mf.entries)

    def requests(self, case):
        return self._listed(self.value(case, self.mf.action), self.ht.requests)

    def message(self, node):
        """The method, path, body and headers of a request, or the last two of a response."""
        ht, cnt = self.ht, self.cnt
        headers = {
            str(self.value(header, ht.fieldName)): str(self.value(header, ht.fieldValue))
            for header in self._listed(node, ht.headers)
        }
        if (body := self.value(node, ht.body)) is not None:
            body = self.value(body, cnt.chars).encode(self.value(body, cnt.characterEncoding))
        method, path = (str(self.value(node, p)) for p in (ht.methodName, ht.absolutePath))
        return method, path, body, headers

    def _listed(self, node, predicate):
        head = self.value(node, predicate)
        return [] if head is None else list(Collection(self, head))


def send(server, method, path, body, headers):
    """With no header that the case does not have, but the token."""
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request(method, path, body, headers | AUTHORIZED)
    response = connection.getresponse()
    return response.status, response.headers, response.read()
