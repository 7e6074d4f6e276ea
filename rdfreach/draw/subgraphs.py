"""A list of paths or connections that draws itself."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar, overload

from rdfreach.draw.drawable import Drawable
from rdfreach.draw.subgraph import Subgraph
from rdfreach.draw.tabular import as_output

if TYPE_CHECKING:
    from rdfreach.draw.picture import Picture

S = TypeVar("S", bound=Subgraph)

ANSWERS_IN_A_NOTEBOOK = 10


class Subgraphs(list[S], Drawable):
    """A list of paths or connections, as `Store.paths` and `Store.connect` give it.

    A notebook draws its first ten, each on its own. `to_svg`, `to_dot` and `to_networkx` merge
    them all into one graph. In every other way it is a plain list.

    >>> store = Store()
    >>> store.bind("", "http://example.org/")
    >>> store.update("INSERT DATA { :a :p :b, :c . :b :p :d . :c :q :d }")
    >>> paths = store.paths(":a", ":d")
    >>> isinstance(paths, list), len(paths), paths.to_networkx().number_of_edges()
    (True, 2, 4)
    """

    @overload
    def __getitem__(self, index: SupportsIndex) -> S: ...

    @overload
    def __getitem__(self, index: slice) -> "Subgraphs[S]": ...

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return Subgraphs(found) if isinstance(index, slice) else found

    def _picture(self) -> "Picture":
        from rdfreach.draw.picture import merged

        return merged(each._picture() for each in self)

    def _repr_html_(self) -> str | None:
        return gallery(self, len(self))

    def _repr_svg_(self) -> str | None:
        """For exports that take no HTML."""
        is_whole = 0 < len(self) <= ANSWERS_IN_A_NOTEBOOK and _are_drawable(self)
        return super()._repr_svg_() if is_whole else None


def gallery(first: Sequence[Subgraph], total: int | None) -> str | None:
    """HTML with a picture of each of the first answers. `total` is None if it is not known."""
    shown = first[:ANSWERS_IN_A_NOTEBOOK]
    if not shown or not _are_drawable(shown):
        return None
    figures = "".join(
        f'<div style="max-width:100%;overflow-x:auto"><p><b>[{place}]</b> {escape(each._heading())}'
        f"</p>{each._repr_svg_() or 'Too large to draw here.'}</div>"
        for place, each in enumerate(shown)
    )
    parts = [f'<div style="display:flex;flex-wrap:wrap;gap:0 2em">{figures}</div>']
    if total is None:
        parts.append(f"<p>The first {len(shown)}; there are more.</p>")
    elif total > len(shown):
        parts.append(f"<p>The first {len(shown)} of {total:,}.</p>")
    return as_output("".join(parts))


def _are_drawable(items: Sequence[object]) -> bool:
    """A list can be given anything."""
    return all(isinstance(item, Subgraph) for item in items)
