"""`help()` tells the whole story of every public name, and its examples run."""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass
from functools import cached_property

import pytest

import rdfreach

PUBLIC = {name: getattr(rdfreach, name) for name in rdfreach.__all__}
# Users make only these themselves; the other classes come as results.
CONSTRUCTED = {"Store"}


def ours(kind):
    return [base for base in kind.__mro__ if base.__module__.startswith("rdfreach.")]


def documented_things():
    """Each public class, and each method and property that it gets from one of our classes."""
    things = {}
    for name, kind in PUBLIC.items():
        things[name] = kind
        for member in {member for base in ours(kind) for member in vars(base)}:
            found = inspect.getattr_static(kind, member)
            is_code = inspect.isroutine(found) or isinstance(found, property | cached_property)
            if is_code and not member.startswith("_"):
                things[f"{name}.{member}"] = getattr(kind, member)
    return dict(sorted(things.items()))


THINGS = documented_things()


def attributes_of(kind):
    names = {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    for base in ours(kind):
        if "__init__" in vars(base) and not is_dataclass(base):
            source = inspect.getsource(base.__init__)
            names.update(re.findall(r"self\.([a-z]\w*)(?::[^=\n]+)? = ", source))
    return names


def faults_of(thing, is_constructed=False):
    prose, prompt, _ = (thing.__doc__ or "").partition(">>> ")
    faults = [] if prose.strip() else ["no description"]
    faults += [] if prompt else ["no example"]
    names = attributes_of(thing) if inspect.isclass(thing) else set()
    if is_constructed or inspect.isfunction(thing) or inspect.ismethod(thing):
        parameters = inspect.signature(thing).parameters.values()
        names |= {parameter.name for parameter in parameters} - {"self"}
        faults += [f"**{p.name} hides keywords" for p in parameters if p.kind == p.VAR_KEYWORD]
    words = set(re.findall(r"(?<![\w'])\w+", prose))
    return faults + [f"no mention of {name}" for name in sorted(names - words)]


@pytest.mark.parametrize("name", THINGS)
def test_the_docstring_is_complete(name):
    assert faults_of(THINGS[name], name in CONSTRUCTED) == []


@pytest.mark.parametrize("name", THINGS)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"rdfreach": rdfreach, **PUBLIC}
    example = doctest.DocTestParser().get_doctest(THINGS[name].__doc__ or "", names, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, out=report.append)
    assert not outcome.failed, "".join(report)
    assert outcome.attempted


def test_gaps_are_noticed():
    def bare(size, **options):
        pass

    def partial(size, s):
        """Gives a box's size.

        >>> partial(1, s=2)
        """

    assert faults_of(bare) == [
        "no description",
        "no example",
        "**options hides keywords",
        "no mention of options",
        "no mention of size",
    ]
    assert faults_of(partial) == ["no mention of s"]
    assert {"Store.path", "Store.prefixes", "Store.read_only", "Path.names"} <= THINGS.keys()
    assert attributes_of(rdfreach.Path) >= {"vertices", "triples", "via"}
