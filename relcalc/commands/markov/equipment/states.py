"""The states of a subsystem, packed so that hundreds of thousands can be handled at once.

An *entry* is one item under `components`, and its *members* are the like units that it counts. A
*class* is those of an entry's members that need not be told apart. A state is a row of small
integers, in four sections.

    | failed, for each class | parts on order, for each stock | size of the pool | the line |

The line says in which order members wait, for a crew or for a part. It holds a token for each
such member: of n classes, class c has the token 1 + c in a crews' queue, and 1 + n + c while it
waits for a part. 0 is an empty place. A queue gets tokens only if unlike members compete in
it, since otherwise the counts say everything.

All queues share the one line. A member joins at its end, and leaves a gap when it goes, so one
state can be written in many ways until `canonical` has put it in order.

The orders of a long line are too many to tell apart. If more than `most_in_order` members wait for
a crew, they all give up their tokens and form a *pool*, of which only the size is stored. Newcomers
join the pool for as long as it has members. `subsystem_chain.py` says what error that makes.

No other file knows how states are stored, or reads their `rows`.
"""

import math

import numpy as np

from relcalc.commands.markov.equipment.subsystem import Entry, Subsystem
from relcalc.numerics.arrays import Array

_EMPTY = 0
# The constants of the SplitMix64 generator, which gives each column its factor in a row's key.
_SPLITMIX_STEP = 0x9E3779B97F4A7C15
_SPLITMIX_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))


class _Layout:
    """The columns and the tokens of one subsystem's states."""

    def __init__(self, subsystem: Subsystem, most_in_order: int | None = None) -> None:
        self.most_in_order = most_in_order
        class_count = len(subsystem.classes)
        self.class_count = class_count
        self.order_column = {
            entry: column for column, entry in enumerate(subsystem.stocked_entries, class_count)
        }
        self.pool_column = class_count + len(self.order_column)
        self.line_start = self.pool_column + 1

        # Each class's two tokens. They stay empty where the order of waiting does not matter.
        self.crew_token = np.full(class_count, _EMPTY)
        self.part_token = np.full(class_count, _EMPTY)
        # For each token, the class that it stands for and the number of its queue.
        classes = np.arange(class_count)
        self.class_of_token = np.concatenate([[0], classes, classes])
        # The crews' queues come first, and then those for parts. Empty places sort after them all.
        first_part_queue = len(subsystem.crew_queues)
        no_queue = first_part_queue + len(subsystem.stocked_entries)
        self.queue_of_token = np.full(2 * class_count + 1, no_queue, np.min_scalar_type(no_queue))

        for number, queue in enumerate(subsystem.crew_queues):
            order_matters = subsystem.crews is not None and queue.size > 1
            if order_matters:
                self.crew_token[queue] = 1 + queue
                self.queue_of_token[self.crew_token[queue]] = number
        for number, entry in enumerate(subsystem.stocked_entries, first_part_queue):
            queue = subsystem.classes_of[entry]
            order_matters = queue.size > 1
            if order_matters:
                self.part_token[queue] = 1 + class_count + queue
                self.queue_of_token[self.part_token[queue]] = number
        self.has_line = bool(self.crew_token.any() or self.part_token.any())

        self.crews = subsystem.crews or 0
        # In a single queue no repair is interrupted. Its first places hold the repairs under way,
        # and their order is of no use.
        self.unordered_places = self.crews if len(subsystem.crew_queues) == 1 else 0

        most_orders = [len(entry.members) + entry.stock for entry in subsystem.entries]
        largest_pool = 0 if most_in_order is None else int(subsystem.class_sizes.sum())
        largest_value = max([2 * class_count, largest_pool, *most_orders])
        # Asking for a negative number gives a signed type, in which differences are safe.
        self.dtype = np.min_scalar_type(-largest_value - 1)


def log_state_count(subsystem: Subsystem) -> float:
    """Return the logarithm of a rough estimate, on the high side, of the number of states."""
    layout = _Layout(subsystem)
    sizes = subsystem.class_sizes
    log_failed_counts = float(np.log1p(sizes).sum())

    # The orders of a full line are counted by the multinomial coefficient, (Σ n)! / Π n!.
    has_token = (layout.crew_token != _EMPTY) | (layout.part_token != _EMPTY)
    in_line = sizes[has_token].tolist()
    log_orders = math.lgamma(1 + sum(in_line)) - sum(math.lgamma(1 + size) for size in in_line)

    # From 0 to stock + failed parts are on order. Over all states, half of the members have failed,
    # and one more is allowed for.
    order_counts = [2 + entry.stock + len(entry.members) / 2 for entry in subsystem.stocked_entries]
    return log_failed_counts + log_orders + sum(map(math.log, order_counts))


class States:
    """Some states of one subsystem, each a row of small integers.

    The methods that record a change do so in place, in every row. Their `classes` and `counts` are
    either one number for all rows, or [states].
    """

    def __init__(self, layout: _Layout, rows: Array) -> None:
        self._layout = layout
        self.rows = rows

    @classmethod
    def initial(cls, subsystem: Subsystem, failed: Array, most_in_order: int | None) -> "States":
        """Return the one state with so many failed in each class, and no orders or queues.

        `most_in_order` holds for all states that come from this one. With None there is no pool.
        """
        layout = _Layout(subsystem, most_in_order)
        row = np.zeros((1, layout.line_start), layout.dtype)
        row[0, : layout.class_count] = failed
        return cls(layout, row)

    def followed_by(self, *others: "States") -> "States":
        """Return these states and then the others. Short lines are filled up with empty places."""
        blocks = [states.rows for states in (self, *others)]
        width = max(block.shape[1] for block in blocks)
        rows = np.full((sum(map(len, blocks)), width), _EMPTY, self._layout.dtype)
        start = 0
        for block in blocks:
            row_count, column_count = block.shape
            rows[start : start + row_count, :column_count] = block
            start += row_count
        return States(self._layout, rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, selection: Array) -> "States":
        """Return a copy of the states that an array of indices or of flags selects."""
        indices = np.flatnonzero(selection) if selection.dtype == bool else selection
        # For rows this short, `take` is several times quicker than an index.
        return States(self._layout, self.rows.take(indices, axis=0))

    @property
    def width(self) -> int:
        """How many numbers each state takes."""
        return int(self.rows.shape[1])

    @property
    def nbytes(self) -> int:
        return self.rows.nbytes

    @property
    def most_in_order(self) -> int | None:
        return self._layout.most_in_order

    @property
    def _line(self) -> Array:
        return self.rows[:, self._layout.line_start :]

    # What the states say.

    @property
    def failed(self) -> Array:
        """The number of failed members, [states, classes]."""
        return self.rows[:, : self._layout.class_count]

    @property
    def pool_size(self) -> Array:
        """The number of members that wait for a crew in no known order, [states]."""
        return self.rows[:, self._layout.pool_column]

    def on_order(self, entry: Entry) -> Array:
        """Return the number of an entry's parts that are on order, [states]."""
        return self.rows[:, self._layout.order_column[entry]]

    def backlog(self) -> Array:
        """Return the number of repairs and deliveries that are still to come, [states]."""
        return np.asarray(self.rows[:, : self._layout.pool_column].sum(axis=1))

    def waiting_for_part(self, entry: Entry, member_class: int) -> Array:
        """Return how many members of one of an entry's classes wait for a part, [states]."""
        token = self._layout.part_token[member_class]
        if token == _EMPTY:
            return np.asarray(np.maximum(self.on_order(entry) - entry.stock, 0))
        return np.asarray((self._line == token).sum(axis=1))

    def front_of_queue(self, queue: Array, queued: Array, free_crews: Array) -> Array:
        """Return how many of each class the `free_crews` [states] take from a queue's front.

        `queue` lists the classes that share it. `queued` is how many of each are in it, and has the
        shape of the result, [states, classes in the queue].
        """
        tokens = self._layout.crew_token[queue]
        if tokens[0] == _EMPTY:
            # Either the queue has one class, or there is a crew for everyone.
            return np.asarray(np.minimum(queued, free_crews[:, None]))
        queue_of_token = self._layout.queue_of_token
        # The urgent queues come first in the line, so all that a crew is at work on stand here.
        head = self._line[:, : self._layout.crews]
        is_in_queue = queue_of_token[head] == queue_of_token[tokens[0]]
        is_at_front = is_in_queue.cumsum(axis=1) <= free_crews[:, None]
        # Tokens behind the front are blanked by a product, which is far quicker than a choice.
        front = head * is_at_front
        return np.stack([(front == token).sum(axis=1) for token in tokens.tolist()], axis=1)

    def classes_in_line(self, state: int) -> list[int]:
        """Return the classes of the members in one state's line, queue by queue and in turn."""
        line = self._line[state]
        classes: list[int] = self._layout.class_of_token[line[line != _EMPTY]].tolist()
        return classes

    # Changes.

    def add_failed(self, classes: Array | int, counts: Array | int) -> None:
        rows = slice(None) if isinstance(classes, int) else np.arange(len(self))
        self.rows[rows, classes] += np.asarray(counts, self._layout.dtype)

    def add_orders(self, entry: Entry, counts: Array | int) -> None:
        self.rows[:, self._layout.order_column[entry]] += np.asarray(counts, self._layout.dtype)

    def join_queue_for_crew(self, classes: Array | int, counts: Array | int) -> None:
        self._append(self._layout.crew_token[classes], counts)

    def join_queue_for_part(self, classes: Array | int, counts: Array | int) -> None:
        self._append(self._layout.part_token[classes], counts)

    def leave_queue_for_crew(self, member_class: int) -> None:
        """Take the first member of this class out of the crews' queue."""
        token = self._layout.crew_token[member_class]
        if token != _EMPTY:
            self._remove_first(self._line == token)

    def leave_pool(self, classes: Array) -> None:
        """Give a free crew to a member of the pool."""
        self.rows[:, self._layout.pool_column] -= 1
        self.join_queue_for_crew(classes, 1)

    def leave_queue_for_part(self, queue: Array) -> Array | int:
        """Take out the first member of these classes that waits for a part, and return its class.

        In a state where none waits, nothing changes and the class means nothing.
        """
        tokens = self._layout.part_token[queue]
        if tokens[0] == _EMPTY:
            return int(queue[0])
        removed = self._remove_first(np.isin(self._line, tokens))
        return np.asarray(self._layout.class_of_token[removed])

    def _append(self, tokens: Array, counts: Array | int) -> None:
        """Put `counts` copies of each row's token at the end of its line."""
        if not self._layout.has_line or not tokens.any():
            return
        new_places = np.arange(np.max(counts, initial=0))
        is_filled = new_places < np.reshape(counts, (-1, 1))
        added = np.empty((len(self), new_places.size), self._layout.dtype)
        added[:] = np.where(is_filled, tokens.reshape(-1, 1), _EMPTY)
        self.rows = np.hstack([self.rows, added])

    def _remove_first(self, is_wanted: Array) -> Array:
        """Empty the first wanted place of each line, and return the token that it held, if any."""
        if not is_wanted.size:
            return np.full(len(self), _EMPTY)
        line = self._line
        rows = np.arange(len(self))
        places = is_wanted.argmax(axis=1)
        is_found = is_wanted[rows, places]
        tokens = line[rows, places]
        line[rows, places] = np.where(is_found, _EMPTY, tokens)
        return np.where(is_found, tokens, _EMPTY)

    # Telling states apart.

    def canonical(self) -> "States":
        """Return the one standard form of each state: its line sorted by queue and closed up."""
        layout = self._layout
        counts = self.rows[:, : layout.line_start]
        if not self._line.size:
            return States(layout, counts)
        line = self._line
        if layout.most_in_order is not None:
            counts, line = self._with_long_lines_pooled(layout.most_in_order)
        line = _sorted_by(line, layout.queue_of_token.take(line))
        if layout.unordered_places > 1:
            # The repairs under way are sorted by class. If there are fewer of them than crews, the
            # other places here are empty or wait for parts, and keep their order after them.
            front = line[:, : layout.unordered_places]
            is_in_repair = layout.queue_of_token[front] == 0
            front[:] = _sorted_by(front, np.where(is_in_repair, front, layout.class_count + 1))
        longest = np.count_nonzero(line.any(axis=0))
        return States(layout, np.hstack([counts, line[:, :longest]]))

    def _with_long_lines_pooled(self, most_in_order: int) -> tuple[Array, Array]:
        """Return the counts and the lines, once those who are to join a pool have done so."""
        layout = self._layout
        is_for_crew = layout.queue_of_token.take(self._line) == 0
        places = is_for_crew.cumsum(axis=1, dtype=layout.dtype)
        waiting = np.maximum(places[:, -1] - layout.crews, 0)
        is_pooled = (waiting > most_in_order) | (self.pool_size > 0)
        joins_pool = is_for_crew & (places > layout.crews) & is_pooled[:, None]

        counts = self.rows[:, : layout.line_start].copy()
        counts[:, layout.pool_column] += waiting * is_pooled
        return counts, self._line * ~joins_pool

    def keys(self) -> Array:
        """Return a key for each canonical state, which is the same in any batch."""
        return row_keys(self.rows)


def _sorted_by(values: Array, sort_keys: Array) -> Array:
    """Sort each row of values by its keys. Values with equal keys keep their order."""
    # NumPy sorts smaller integers by radix, which takes three times as long for rows this short.
    order = sort_keys.astype(np.int32).argsort(axis=1, kind="stable")
    row_starts = np.arange(0, values.size, values.shape[1])
    order += row_starts[:, None]
    return np.asarray(values.take(order))


def row_keys(rows: Array) -> Array:
    """Return 64 bits for each row: the sum of its numbers, each times a scrambled factor.

    Zeros at the end of a row change nothing. The chance that any two of a million rows share a key
    is about 1e-7.
    """
    factors = np.arange(1, rows.shape[1] + 1, dtype=np.uint64) * np.uint64(_SPLITMIX_STEP)
    for shift, multiplier in _SPLITMIX_ROUNDS:
        factors = (factors ^ (factors >> np.uint64(shift))) * np.uint64(multiplier)
    # Unlike a matrix product, this makes no copy of all the rows in 64 bits.
    return np.asarray(np.einsum("rc,c->r", rows, factors, dtype=np.uint64, casting="unsafe"))
