"""The choice of a vertex for each keyword, against trying every choice."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rdfreach.connect.matching import choose_vertices
from rdfreach.deadline import Deadline
from rdfreach.errors import QueryTimeoutError

vertices = st.integers(0, 6)


@settings(max_examples=500)
@given(
    st.dictionaries(vertices, st.lists(st.integers(0, 3), min_size=1, max_size=3, unique=True)),
    st.lists(st.frozensets(vertices, min_size=1, max_size=3), max_size=6),
)
def test_a_choice_is_found_whenever_there_is_one(keywords_of, cuts):
    def can_spare(unchosen):
        return not any(cut <= unchosen for cut in cuts)

    keywords = {keyword for own in keywords_of.values() for keyword in own}
    options = [[v for v in keywords_of if keyword in keywords_of[v]] for keyword in keywords]
    exists = any(can_spare(keywords_of.keys() - choice) for choice in product(*options))

    chosen = choose_vertices(keywords_of, can_spare, Deadline())

    assert (chosen is not None) == exists
    if exists:
        assert chosen.keys() == keywords
        assert all(keyword in keywords_of[vertex] for keyword, vertex in chosen.items())
        assert can_spare(keywords_of.keys() - chosen.values())


def test_a_keyword_too_few_is_seen_without_trying_every_choice():
    keywords_of = dict.fromkeys(range(200), range(199))
    assert choose_vertices(keywords_of, lambda unchosen: not unchosen, Deadline()) is None


def test_an_exponential_search_stops_at_the_deadline():
    deadline, asked = Deadline(), []

    def can_spare(unchosen):
        asked.append(unchosen)
        if len(asked) == 1000:
            deadline.cancel()
        assert len(asked) < 1005
        return len(unchosen) < 20

    with pytest.raises(QueryTimeoutError):
        choose_vertices(dict.fromkeys(range(40), range(20)), can_spare, deadline)
