"""Today's OpenAPI document against each release's: nothing removed, nothing newly required."""

import json
from pathlib import Path

import pytest

from tests.release.describing import interface
from tests.release.differences import differences
from tests.support import ROOT

TODAY = interface(json.loads((ROOT / "openapi.json").read_text()))
RELEASES = sorted(Path(__file__).parent.glob("*/interface.json"))
FLOORS, CEILINGS = ("minimum", "minItems", "minLength"), ("maximum", "maxItems", "maxLength")


class Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    @staticmethod
    def _branches(schema, named):
        if "$ref" in schema:
            return Comparison._branches(named[schema["$ref"].split("/")[-1]], named)
        parts = schema.get("anyOf") or schema.get("oneOf")
        return (
            [each for part in parts for each in Comparison._branches(part, named)]
            if parts
            else [schema]
        )

    def schema(self, old, new, path, request):
        """Each form that a value could take must still be there."""
        for branch in self._branches(old, self.old):
            tries = [
                list(self._branch(branch, other, path, request))
                for other in self._branches(new, self.new)
                if other.get("type") in (branch.get("type"), None)
            ]
            yield from min(tries, key=len, default=[f"{path}: no {branch.get('type')}"])

    def _branch(self, old, new, path, request):
        words = [
            set(each.get("enum", [each["const"]] if "const" in each else [])) for each in (old, new)
        ]
        if words[1] and not (words[0] and words[0] <= words[1]):
            yield f"{path}: fewer values"
        before, now = set(old.get("required", [])), set(new.get("required", []))
        yield from (
            f"{path}.{name}: required or not"
            for name in (now - before if request else before - now)
        )
        if request:
            yield from (
                f"{path}: {key}" for key in FLOORS if key in new and new[key] > old.get(key, -1e300)
            )
            yield from (
                f"{path}: {key}"
                for key in CEILINGS
                if key in new and new[key] < old.get(key, 1e300)
            )
        for name, field in old.get("properties", {}).items():
            if (kept := new.get("properties", {}).get(name)) is None:
                yield f"{path}.{name}: removed"
                continue
            if request and any(
                differences(field.get("default"), kept.get("default", field.get("default")))
            ):
                yield f"{path}.{name}: another default"
            yield from self.schema(field, kept, f"{path}.{name}", request)
        for key in "items", "additionalProperties":
            if isinstance(old.get(key), dict):
                yield from self.schema(old[key], new[key], f"{path}[]", request)

    def content(self, old, new, path, request):
        for media_type, each in old.get("content", {}).items():
            if media_type not in new.get("content", {}):
                yield f"{path}: no {media_type}"
            else:
                yield from self.schema(
                    each["schema"], new["content"][media_type]["schema"], path, request
                )

    def operation(self, old, new, path):
        if old["operationId"] != new["operationId"]:
            yield f"{path}: another operationId"
        before, now = (
            {each["name"]: each for each in side.get("parameters", [])} for side in (old, new)
        )
        yield from (f"{path}?{name}: removed" for name in before.keys() - now)
        for name, parameter in now.items():
            if parameter.get("required") and not before.get(name, {}).get("required"):
                yield f"{path}?{name}: required"
            if name in before:
                yield from self.schema(
                    before[name]["schema"], parameter["schema"], f"{path}?{name}", True
                )
        yield from self.content(old.get("requestBody", {}), new.get("requestBody", {}), path, True)
        for status, response in old["responses"].items():
            if status not in new["responses"]:
                yield f"{path}: no {status}"
            else:
                yield from self.content(
                    response, new["responses"][status], f"{path} {status}", False
                )

    def breaks(self):
        for path, methods in self.old.items():
            for method in methods if path.startswith("/") else ():
                if method in self.new.get(path, {}):
                    yield from self.operation(methods[method], self.new[path][method], path)
                else:
                    yield f"{path}: removed"


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.parent.name)
def test_nothing_is_removed_or_newly_required(path):
    assert list(Comparison(json.loads(path.read_text()), TODAY).breaks()) == []


@pytest.mark.parametrize(
    ("change", "found"),
    [
        (lambda spec: spec.pop("/plan"), "/plan: removed"),
        (lambda spec: spec["PlanRequest"].update(required=["n"]), "/plan.n: required or not"),
        (lambda spec: spec["PlanAnswer"]["properties"].pop("power"), "/plan 200.power: removed"),
        (
            lambda spec: spec["CompareRequest"]["properties"]["adjust"]["enum"].pop(),
            "/compare.adjust: fewer values",
        ),
    ],
)
def test_a_break_is_noticed(change, found):
    change(changed := json.loads(json.dumps(TODAY)))
    assert list(Comparison(TODAY, changed).breaks()) == [found]
