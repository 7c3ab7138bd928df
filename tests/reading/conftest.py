import json

import pytest


def _samples(answer):
    return [
        (each["name"], each["labels"], each.get("request") or each["error"]["code"])
        for each in answer["samples"]
    ]


@pytest.fixture(scope="session")
def post(client):
    """`content` is a file's, or a dict of several by name."""

    def post(content, route="/estimate/read", totals=None, **options):
        named = content if isinstance(content, dict) else {"counts": content}
        files = [("file", each) for each in named.items()]
        files += [] if totals is None else [("totals", ("totals", totals))]
        data = {
            name: each if isinstance(each, str) else json.dumps(each)
            for name, each in options.items()
        }
        return client.post(route, files=files, data=data)

    return post


@pytest.fixture(scope="session")
def send(post):
    """The JSON answer to a file. Whatever is read must read the same by its mapping alone."""

    def send(content, status=200, route="/estimate/read", totals=None, **options):
        response = post(content, route, totals, **options)
        assert response.status_code == status, response.text
        answer = response.json()
        if (status, route) == (200, "/estimate/read"):
            again = post(content, route, totals, mapping=answer["read"]["mapping"])
            assert again.status_code == 200, again.text
            assert _samples(again.json()) == _samples(answer)
            assert again.json()["read"]["mapping"] == answer["read"]["mapping"]
        return answer

    return send


@pytest.fixture(scope="session")
def read(send):
    """Each sample's request fields, or its error, by name."""

    def read(content, **options):
        return {
            sample["name"]: sample.get("request") or sample["error"]
            for sample in send(content, **options)["samples"]
        }

    return read
