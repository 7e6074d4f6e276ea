"""One round of graph reduction, as relational steps.

The graph is a table of arcs (tail, head, need): one may go from tail to head if every label of
`need` is allowed. A round removes an independent set of vertices, joins each one's in-arcs to
its out-arcs by shortcuts, and drops arcs that others imply. Among the vertices that remain,
reachability is unchanged under every label set, and there are never more arcs than before.

Yuan et al., "I/O Efficient Label-Constrained Reachability Queries in Large Graphs" (2024).
"""

from collections.abc import Callable
from typing import NamedTuple

from rdfreach.bulk.reduction_layout import IN_CORE, NEED_SHIFT
from rdfreach.bulk.runner import BOTH_SIDES, Runner

# Hubs stay: a query would have to read all that a removed one leads to.
_MAX_REMOVED_DEGREE = 128
# Triangles are sought only from tails with so few arcs, which bounds the work for each arc.
_MAX_TRIANGLE_DEGREE = 16
# Each round tests all its shortcuts and one in so many of the older arcs.
FIRST_STRIDE = 16
_PAYING_STRIDE = 3
NO_TRIANGLES = 0
_PAYING_SHARE = 0.02
# Odd, so that multiplying by it shuffles the numbers below 2^31.
_SHUFFLE = 1_327_217_885
STEPS = 5


class Round(NamedTuple):
    vertices_before: int
    vertices: int
    edges: int
    shortcuts: int
    implied: int  # arcs dropped by edge reduction
    next_stride: int


def arcs_table(number: int) -> str:
    """The graph after this many rounds."""
    return f"arcs_{number}"


def removed_table(number: int) -> str:
    """The index entries of the vertices that this round removed."""
    return f"removed_{number}"


def entries_query(rounds: int) -> str:
    """The whole index: the removed vertices' entries, and the core's on both sides."""
    parts = [_entries(f"{arcs_table(rounds)} {BOTH_SIDES}", IN_CORE)]
    parts += (f"SELECT line, entry FROM {removed_table(n)}" for n in range(1, rounds + 1))
    return " UNION ALL ".join(parts)


def reduce_once(
    runner: Runner, number: int, rare_mask: int, stride: int, step: Callable[[int], None]
) -> Round:
    """Make the tables of round `number` from the graph after the round before."""
    runner.view("arcs", f"SELECT tail, head, need FROM {arcs_table(number - 1)}")
    step(0)
    before = _measure_degrees(runner, rare_mask)
    step(1)
    chosen = _choose_independent_set(runner, number)
    step(2)
    shortcuts = _reduce_vertices(runner, number, rare_mask)
    step(3)
    suspects, implied = _find_implied(runner, number, rare_mask, stride)
    step(4)
    edges = runner.save(
        arcs_table(number),
        """SELECT tail, head, need FROM witnesses UNION ALL
           SELECT tail, head, need FROM suspects ANTI JOIN implied USING (tail, head, need)""",
        witnesses="tail",
        suspects="tail",
        implied="tail",
    )
    runner.drop("degrees", "marked", "shortcuts", "suspects", "implied")
    pays = stride != NO_TRIANGLES and implied >= _PAYING_SHARE * suspects
    next_stride = _PAYING_STRIDE if pays else NO_TRIANGLES
    return Round(before, before - chosen, edges, shortcuts, implied, next_stride)


def _measure_degrees(runner: Runner, rare_mask: int) -> int:
    """`can_merge` says that a need, which holds one rare label, can hold any of its shortcuts."""
    rare = f"nullif(need & {rare_mask}, 0)"
    can_merge = f"coalesce(min({rare}) = max({rare}), true)" if rare_mask else "true"
    runner.view(
        "ends",
        f"""SELECT CASE side WHEN 0 THEN tail ELSE head END AS vertex, side, need
            FROM arcs {BOTH_SIDES}""",
    )
    return runner.save(
        "degrees",
        f"""SELECT vertex, count(*) - count(nullif(side, 0)) AS outs, count(nullif(side, 0)) AS ins,
                   {can_merge} AS can_merge
            FROM ends GROUP BY vertex""",
        ends="vertex",
    )


def _choose_independent_set(runner: Runner, number: int) -> int:
    """Two passes of: take each candidate that goes before all its rivals, and rule those out.

    Lower degree goes first. Ties are shuffled, or a numbered chain would lose only its end.
    """
    shuffled = _shuffled(f"CAST(vertex AS BIGINT) + {number}")
    runner.save(
        "candidates",
        f"""SELECT vertex, (ins + outs) * {1 << 31} + {shuffled} AS priority FROM degrees
            WHERE ins + outs <= {_MAX_REMOVED_DEGREE} AND ins * outs <= ins + outs
              AND (can_merge OR ins = 0 OR outs = 0)""",
    )
    runner.save(
        "from_candidates",
        "SELECT tail, head, priority FROM arcs JOIN candidates ON tail = vertex",
        arcs="tail",
        candidates="vertex",
    )
    runner.save(
        "rivals",
        """SELECT CASE WHEN a.priority < b.priority THEN tail ELSE head END AS winner,
                  CASE WHEN a.priority < b.priority THEN head ELSE tail END AS loser
           FROM from_candidates AS a JOIN candidates AS b ON head = vertex""",
        from_candidates="head",
        candidates="vertex",
    )
    runner.view("losers", "SELECT loser AS vertex FROM rivals")
    beaten = "SELECT loser AS vertex FROM rivals ANTI JOIN {} ON winner = vertex"
    runner.save("ruled_out", beaten.format("losers"), rivals="winner", losers="vertex")
    runner.save("beaten", beaten.format("ruled_out"), rivals="winner", ruled_out="vertex")
    count = runner.save(
        "chosen",
        "SELECT vertex FROM candidates ANTI JOIN beaten USING (vertex)",
        candidates="vertex",
        beaten="vertex",
    )
    runner.drop("candidates", "from_candidates", "rivals", "ruled_out", "beaten")
    return count


def _reduce_vertices(runner: Runner, number: int, rare_mask: int) -> int:
    """`side` tells which end of an arc is removed: 0 its tail, 1 its head, NULL neither."""
    runner.save(
        "half_marked",
        """SELECT tail, head, need, CASE WHEN vertex IS NOT NULL THEN 0 END AS side
           FROM arcs LEFT JOIN chosen ON tail = vertex""",
        arcs="tail",
        chosen="vertex",
    )
    runner.save(
        "marked",
        """SELECT tail, head, need, CASE WHEN vertex IS NOT NULL THEN 1 ELSE side END AS side
           FROM half_marked LEFT JOIN chosen ON head = vertex""",
        half_marked="head",
        chosen="vertex",
    )
    runner.drop("half_marked", "chosen")
    runner.save(removed_table(number), _entries("marked WHERE side IS NOT NULL", 0))
    runner.view("arriving", "SELECT * FROM marked WHERE side = 1")
    runner.view("leaving", "SELECT * FROM marked WHERE side = 0")
    runner.save(
        "joined",
        """SELECT a.tail, b.head, a.need | b.need AS need
           FROM arriving AS a JOIN leaving AS b ON a.head = b.tail WHERE a.tail <> b.head""",
        arriving="head",
        leaving="tail",
    )
    # A subset is the smaller number, so the least need of a pair is one of its minimal ones.
    runner.save(
        "lightest",
        "SELECT tail, head, min(need) AS need FROM joined GROUP BY tail, head",
        joined="tail",
    )
    runner.save(
        "undominated",
        f"""SELECT a.tail, a.head, a.need
            FROM joined AS a JOIN lightest AS b ON a.tail = b.tail AND a.head = b.head
            WHERE NOT ({_subset("b", "a", rare_mask)})""",
        joined="tail",
        lightest="tail",
    )
    count = runner.save(
        "shortcuts",
        "SELECT * FROM lightest UNION ALL SELECT DISTINCT * FROM undominated",
        lightest="tail",
        undominated="tail",
    )
    runner.drop("joined", "lightest", "undominated")
    return count


def _find_implied(runner: Runner, number: int, rare_mask: int, stride: int) -> tuple[int, int]:
    """Edge reduction. Gives the number of suspects, and of those that witnesses imply.

    A suspect is implied by a parallel witness, or by two in a row, that need no more than it does.
    No witness is a suspect, so two arcs are never removed on each other's word.
    """
    is_suspect = "false"
    probes = "SELECT tail, head, need, tail AS middle FROM suspects"
    if stride != NO_TRIANGLES:
        mixed = _shuffled(f"{_shuffled(f'CAST(tail AS BIGINT) + {number}')} + head")
        is_suspect = f"{mixed} < {(1 << 31) // stride}"
    kept = "SELECT tail, head, need FROM marked WHERE side IS NULL AND"
    runner.view("witnesses", f"{kept} NOT ({is_suspect})")
    suspects = runner.save(
        "suspects", f"SELECT tail, head, need FROM shortcuts UNION ALL {kept} {is_suspect}"
    )
    if stride != NO_TRIANGLES:
        runner.save(
            "narrow",
            f"""SELECT tail, head, need FROM suspects ANTI JOIN (
                    SELECT vertex FROM degrees WHERE outs > {_MAX_TRIANGLE_DEGREE}
                ) AS wide ON tail = vertex""",
            suspects="tail",
            degrees="vertex",
        )
        runner.save(
            "wedges",
            f"""SELECT b.tail, b.head, b.need, a.head AS middle
                FROM witnesses AS a JOIN narrow AS b ON a.tail = b.tail
                WHERE {_subset("a", "b", rare_mask)}""",
            witnesses="tail",
            narrow="tail",
        )
        probes += " UNION ALL SELECT tail, head, need, middle FROM wedges"
    runner.view("probes", probes)
    runner.save(
        "proofs",
        f"""SELECT b.tail, b.head, b.need
            FROM witnesses AS a JOIN probes AS b ON a.tail = b.middle AND a.head = b.head
            WHERE {_subset("a", "b", rare_mask)}""",
        witnesses="tail",
        probes="middle",
    )
    implied = runner.save("implied", "SELECT DISTINCT tail, head, need FROM proofs", proofs="tail")
    runner.drop("narrow", "wedges", "proofs")
    return suspects, implied


def _entries(source: str, flag: int) -> str:
    return f"""
        SELECT CAST(CASE side WHEN 0 THEN tail ELSE head END AS BIGINT) * 2 + side AS line,
               CAST(need AS BIGINT) * {1 << NEED_SHIFT} + {flag}
                   + CASE side WHEN 0 THEN head ELSE tail END AS entry
        FROM {source}"""


def _subset(small: str, large: str, rare_mask: int) -> str:
    """SQL for: the need of the arc `small` is a subset of that of `large`."""
    bits = f"({small}.need | {large}.need) = {large}.need"
    if not rare_mask:
        return bits
    return f"{bits} AND ({small}.need & {rare_mask}) IN (0, {large}.need & {rare_mask})"


def _shuffled(value: str) -> str:
    return f"((({value}) * {_SHUFFLE}) % {1 << 31})"
