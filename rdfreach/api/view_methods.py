"""Creating and dropping views."""

from rdfreach.api.base import StoreBase
from rdfreach.deadline import Deadline
from rdfreach.errors import StoreError
from rdfreach.execution.queries import QueryOptions, new_request
from rdfreach.execution.views import turn_on
from rdfreach.transactions.open_store import OpenStore
from rdfreach.views.definitions import defined_view


class ViewMethods(StoreBase):
    """The methods of `Store` that manage views."""

    def create_view(
        self, name: str, query: str | None = None, *, timeout: float | None = None
    ) -> None:
        """Define a view, compute it, and turn it on. A folder remembers it.

        A view is a CONSTRUCT query whose triples queries, paths and connections see, and that are
        never stored. It reads the default graph and the views created before it, and takes the
        place of any view of the same name.

        Args:
            name: A letter and then letters, digits, `_` or `-`.
            query: A CONSTRUCT query, read with the prefixes that the store has now. None for the
                built-in views "owl", "wikidata" and "reified".
            timeout: Seconds to allow for computing it.

        Raises:
            QuerySyntaxError: The query is malformed, is no CONSTRUCT, has a FROM, or depends on
                more than the data. The error has the line and column.
            ArgumentError: The name is not valid, or there is no such built-in view.
            LimitError: The view is too large. The store is as it was.
            QueryTimeoutError: The time ran out.
            StoreError: The store is read-only or closed.

        >>> store = Store()
        >>> store.bind("", "http://example.org/")
        >>> store.update("INSERT DATA { :t1 :debtor :ann ; :creditor :bob }")
        >>> store.create_view(
        ...     "transfers", "CONSTRUCT { ?a :sent ?b ~ ?t } WHERE { ?t :debtor ?a ; :creditor ?b }"
        ... )
        >>> print(store.path(":ann", ":bob"))
        :ann -:sent [transfers]-> :bob
        >>> len(store)
        2
        """
        core = self._core
        with core.lock.writing():
            _check_writable(core)
            view = defined_view(
                name, query, core.prefixes_for(query if isinstance(query, str) else "")
            )
            views = tuple({**{old.name: old for old in core.views.stored}, name: view}.values())
            turn_on(new_request(core, QueryOptions(Deadline(timeout))), views)
            core.views.store(views)
            core.views.save()
            core.invalidate_caches()

    def drop_view(self, name: str) -> None:
        """Remove a view. A built-in one that is not on is left so.

        Args:
            name: As given to `create_view`.

        Raises:
            ArgumentError: There is no such view.
            StoreError: The store is read-only or closed.

        >>> store = Store()
        >>> store.create_view("owl")
        >>> store.drop_view("owl")
        >>> store.info()["views"]
        {}
        """
        core = self._core
        with core.lock.writing():
            _check_writable(core)
            dropped = core.views.named(name)
            core.views.store(view for view in core.views.stored if view != dropped)
            core.invalidate_caches()


def _check_writable(core: OpenStore) -> None:
    core.database.check_open()
    if core.views.read_only:
        raise StoreError(
            "The store is read-only, so its views cannot be changed. A request can still have"
            " others: use views= or VIEW."
        )
