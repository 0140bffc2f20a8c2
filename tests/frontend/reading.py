"""Reading what a page answers."""

import csv
import io

from django.db import connection
from django.test.utils import CaptureQueriesContext


def states(healthy=100, **faults):
    """The faults first, then healthy channels."""
    return [name for name, count in faults.items() for _ in range(count)] + ["healthy"] * healthy


def shown(response, listing):
    return response.context[listing].records


def names(response, listing):
    return [str(record) for record in shown(response, listing)]


def exported(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def query_count(client, url):
    with CaptureQueriesContext(connection) as queries:
        assert client.get(url).status_code == 200
    return len(queries)
