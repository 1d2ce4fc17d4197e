"""The product of two matrices in either form. Neither is expanded.

    (R₁ + S₁·C₁)·B  =  R₁·R₂  +  (R₁·S₂)·C₂  +  S₁·(C₁·B),    where B = R₂ + S₂·C₂

The last two terms are bicliques again. R₁·S₂ lists the nodes that lead into each biclique of B.
C₁·B is each left biclique's *reach*: it is computed once and shared by all the biclique's sources.
"""

from typing import Protocol

from edgemill._algebra.path_counts import slots_bytes
from edgemill._algebra.tables import Table, packs_well
from edgemill._algebra.unions import Summand, tables_room, union_of
from edgemill._engine.plan import Plan
from edgemill._engine.run import Run
from edgemill._model.graph_data import Adjacency
from edgemill._model.matrix import Matrix
from edgemill._model.scratch import Mapped, already_mapped, mapped, own_mapped
from edgemill._model.steps import GraphSize, PlannedStep, planned
from edgemill._transforms.column_sets import column_sets_bytes
from edgemill._transforms.lookups import plan_lookups
from edgemill._transforms.picked_lengths import lengths_room


class _Scratch(Protocol):
    def discard(self) -> None: ...


class Product:
    """The terms of a product, ready in scratch files.

    With `counts`, the operands' values are numbers of paths, and their terms add up.
    """

    def __init__(self, run: Run, left: Adjacency, right: Adjacency, counts: bool) -> None:
        self._counts = counts
        self._made: list[_Scratch] = []
        rows = mapped(run, left.rows)
        parts = [left.bicliques.members, left.bicliques.targets] if left.bicliques else []
        bicliques = [mapped(run, part) for part in parts]
        # A square decodes its input only once.
        right_rows = rows if right.rows is left.rows else right.rows
        if packs_well(run, right_rows):
            self._right_rows = self._packed(run, right_rows)
        else:
            self._right_rows = self._unpacked(run, self._hold(run, right_rows))
        self._right_bicliques: tuple[Table, Table] | None = None
        if right.bicliques is not None:
            self._right_bicliques = (
                self._unpacked(run, self._hold(run, right.bicliques.members)),
                self._packed(run, right.bicliques.targets),
            )
        # The bicliques as (members, targets), if there are any, and last R₁·R₂. The longest lists
        # go first: a row is quickest to sort when little follows them.
        self.summands = self._times_right(run, rows)
        if bicliques:
            members, targets = bicliques
            reach = union_of(run, self._times_right(run, targets))
            table = self._packed(run, reach.matrix) if counts else reach.as_table(run)
            self._made.append(table)
            reach.discard()
            self.summands.insert(0, Summand(members, table))

    def matrix(self, run: Run) -> Matrix:
        self._made.append(union := union_of(run, self.summands))
        return union.matrix

    def discard_later(self, *made: _Scratch) -> None:
        self._made += made

    def discard(self) -> None:
        """Remove its scratch files, except the left side's, which a next step uses again."""
        for made in self._made:
            made.discard()

    def _packed(self, run: Run, matrix: Matrix) -> Table:
        plain = self._hold(run, matrix) if self._counts else None
        self._made.append(table := Table.packing(run, matrix if plain is None else plain, plain))
        return table

    def _unpacked(self, run: Run, matrix: Mapped) -> Table:
        self._made.append(table := Table.sharing(run, matrix, self._counts))
        return table

    def _hold(self, run: Run, matrix: Matrix) -> Mapped:
        if (shared := already_mapped(run, matrix)) is not None:
            return shared
        self._made.append(own := own_mapped(run, matrix, "multiplying"))
        return own

    def _times_right(self, run: Run, left: Mapped) -> list[Summand]:
        if self._right_bicliques is None:
            return [Summand(left, self._right_rows)]
        members, targets = self._right_bicliques
        # left·S: the bicliques that each row leads into.
        union = union_of(run, [Summand(left, members)])
        entered = self._hold(run, union.matrix)
        union.discard()
        return [Summand(entered, targets), Summand(left, self._right_rows)]


def plan_product(plan: Plan, size: GraphSize, other: GraphSize, counts: bool) -> list[PlannedStep]:
    """One multiplication, with `other` on the right.

    Every node is taken to have the mean degree. Whether rows pack well is unknown, so memory is
    bounded for the larger of the two forms.
    """
    left_entries, right_entries = (_entries(each) for each in (size, other))
    # In A·Aᵀ, or without direction, each edge is also walked back.
    paths = left_entries * right_entries / max(1, other.nodes) + min(left_entries, right_entries)
    rows = other.nodes + other.bicliques + size.bicliques
    # Each biclique's reach is a further table, whose size is not known.
    reaches = paths * (size.stored_entries is not None)
    least = 8 * rows + other.index_bytes * right_entries
    most = 8 * rows + 8 * (right_entries + reaches)
    most += counts * (most + (other.index_bytes + 8) * (right_entries + reaches))
    room, copies = tables_room(plan), 3 * size.index_bytes * left_entries + 8 * paths * (1 + counts)
    tables, larger = (plan_lookups(plan, each, room, copies) for each in (least, most))
    pool = max(larger.pool, min(most, room) * (least <= room))
    pool += column_sets_bytes(plan, other.nodes) + counts * slots_bytes(plan, other.nodes)
    scratch = size.csr_bytes(left_entries) + most + 4 * rows
    lengths = other.index_bytes * rows
    bounding = plan_lookups(plan.light, lengths, lengths_room(plan), copies=16 * left_entries)
    return [
        planned(
            plan.light,
            "planning rows",
            f"lengths {bounding.method}",
            bounding.passes,
            bounding.pool,
            scratch + bounding.scratch,
        ),
        planned(
            plan,
            "multiplying",
            f"right side {tables.method}",
            tables.passes,
            pool,
            scratch + larger.scratch,
        ),
    ]


def _entries(size: GraphSize) -> int:
    """Of the adjacency matrix as it is held, with both directions of an undirected edge."""
    return (size.stored_entries or size.edges) * (1 if size.directed else 2)
