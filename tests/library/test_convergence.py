"""A failure to converge is an error of its own kind, with its released status and handlers."""

import pickle
from dataclasses import replace
from functools import partial

import httpx
import pytest

import mutrate
from mutrate.cli import main
from mutrate.errors import ConvergenceError
from mutrate.schemas.problems import Problem
from mutrate.services import distribution, drawing
from mutrate.services.routes import ROUTES
from tests.support import COUNTS

REQUEST = {"alpha": 2, "k_max": 3}
DETAIL = "The search found no answer."


def fail_to_converge(*_, **__):
    raise ConvergenceError(detail=DETAIL, field="counts")


@pytest.fixture(params=["check_grid", "distribution_of"], ids=["while checking", "while running"])
def failing_service(request, monkeypatch):
    """/distribution fails. A server says so by its status, or else at the end of a stream."""
    monkeypatch.setattr(distribution, request.param, fail_to_converge)


@pytest.fixture(params=["here", "on a server"])
def library(request, client, monkeypatch):
    """The server is the test client's, which runs in this process and so can be patched."""

    def forward(sent):
        response = client.post(sent.url.path, content=sent.content, headers=dict(sent.headers))
        return httpx.Response(
            response.status_code, headers=dict(response.headers), content=response.content
        )

    if request.param == "here":
        return mutrate
    transport = httpx.MockTransport(forward)
    monkeypatch.setattr(httpx, "Client", partial(httpx.Client, transport=transport))
    return mutrate.Client()


def assert_caught_either_way(error):
    for copy in error, pickle.loads(pickle.dumps(error)):
        assert isinstance(copy, mutrate.ConvergenceError)
        assert isinstance(copy, mutrate.InputError)
        assert (copy.code, str(copy)) == ("no_convergence", DETAIL)
        assert copy.errors == [("counts", DETAIL)]


def test_the_service_answers_422_with_the_code(failing_service, post):
    problem = Problem.model_validate(post("/distribution", REQUEST, status=422))
    assert problem.code == "no_convergence"
    assert type(problem.exception()) is mutrate.ConvergenceError
    assert not isinstance(problem.exception(), mutrate.InputError)


def test_the_library_raises_an_error_of_both_kinds(failing_service, library):
    with pytest.raises(mutrate.ConvergenceError) as caught:
        library.distribution(**REQUEST)
    assert_caught_either_way(caught.value)


def test_a_figure_raises_an_error_of_both_kinds(monkeypatch):
    monkeypatch.setattr(drawing, "profile", fail_to_converge)
    estimate = mutrate.estimate(COUNTS)
    with pytest.raises(mutrate.ConvergenceError) as caught:
        mutrate.plot(estimate, "profile")
    assert_caught_either_way(caught.value)


def test_bad_input_is_not_a_failure_to_converge(library):
    with pytest.raises(mutrate.InputError) as caught:
        library.distribution(alpha=-1, k_max=3)
    assert type(caught.value) is mutrate.InputError


def test_the_command_exits_with_1(monkeypatch, capsys):
    monkeypatch.setitem(ROUTES, "/plan", replace(ROUTES["/plan"], service=fail_to_converge))
    assert main(["plan", "--alpha", "1", "--fold-change", "2"]) == 1
    assert capsys.readouterr().err == f"mutrate: {DETAIL}\n"
