import pytest


@pytest.fixture(scope="session")
def send(client):
    """The JSON answer to a file, which must have the expected status."""

    def send(content, status=200, route="/estimate/read", totals=None, **options):
        files = {"file": content} | ({} if totals is None else {"totals": totals})
        files = {
            name: each.encode() if isinstance(each, str) else each for name, each in files.items()
        }
        response = client.post(route, files=files, data=options)
        assert response.status_code == status, response.text
        return response.json()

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
