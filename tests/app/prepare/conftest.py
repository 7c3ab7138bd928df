import json

import pytest


@pytest.fixture(scope="session")
def prepare(client):
    """The answer of /analysis/prepare to a file's content and some inputs."""

    def prepare(content, name="counts.csv", extras=(), **inputs):
        files = [("file", (name, content)), *extras]
        response = client.post(
            "/analysis/prepare", files=files, data={"inputs": json.dumps(inputs)}
        )
        assert response.status_code == 200, response.text
        return response.json()

    return prepare


@pytest.fixture(scope="session")
def run(post):
    """The answer to the analysis that was prepared."""

    def run(prepared):
        assert prepared["problems"] == []
        return post(prepared["analysis"]["route"], prepared["analysis"]["request"])

    return run
