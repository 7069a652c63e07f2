"""Loops over long vectors, cut into spans that a team shares."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.penaltysolve.linalg.arena import Arena
from cython.cimports.penaltysolve.linalg.team import Team
from cython.cimports.penaltysolve.linalg.team_types import Loop, Share, Span, SpanRef
from cython.cimports.penaltysolve.linalg.types import Doubles, Int, Long

# The length from which a span repays its handing out.
SHORTEST_SPAN = 2000
SPANS_PER_MEMBER = 4


@cython.final
@cython.cclass
class Loops:
    """The spans depend on the length and on the team's size alone, and so does every sum.

    With `fixed_count`, every loop has that many spans, so no sum depends on the team.
    """

    team: Team
    shortest: Int
    per_member: Int
    fixed_count: Int
    spans: SpanRef
    # The loop in hand.
    loop: Loop
    owner: cython.p_void
    length: Long
    count: Int
    # The arguments of this class's own loops.
    factor: float
    source: Doubles
    target: Doubles
    arena: Arena

    def __init__(self, team: Team, fixed_count: Int = 0) -> None:
        self.team, self.arena, self.shortest = team, Arena(), SHORTEST_SPAN
        self.per_member = SPANS_PER_MEMBER if team.size > 1 else 1
        self.fixed_count = fixed_count
        spans = self.arena.allocate(fixed_count or self.per_member * team.size, cython.sizeof(Span))
        self.spans = cython.cast(SpanRef, spans)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self, loop: Loop, owner: object, length: Long) -> cython.void:
        """Call loop(owner, span) for spans that cover the indices below `length`."""
        self.loop, self.owner, self.length = loop, cython.cast(cython.p_void, owner), length
        self.count = self.fixed_count or self.count_for(length)
        self.team.run(cython.cast(Share, Loops.run_span), self, self.count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_for(self, length: Long) -> Int:
        count: Int = max(min(length // self.shortest, self.per_member * self.team.size), 1)
        return count - count % self.team.size if count > self.team.size else count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run_span(self, number: Int) -> cython.void:
        span = self.spans + number
        span.begin = self.length * number // self.count
        span.end = self.length * (number + 1) // self.count
        self.loop(self.owner, span)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def total(self, tally: Int) -> float:
        """Of what the last loop left in this tally of each span."""
        result = 0.0
        for number in range(self.count):
            result += self.spans[number].tally[tally]
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def greatest(self, tally: Int) -> float:
        result = self.spans[0].tally[tally]
        for number in range(1, self.count):
            result = max(result, self.spans[number].tally[tally])
        return result

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def dot(self, a: Doubles, b: Doubles, length: Int) -> float:
        self.source, self.target = a, b
        self.run(cython.cast(Loop, Loops.dot_span), self, length)
        return self.total(0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def dot_span(self, span: SpanRef) -> cython.void:
        """Four sums, so that an addition need not wait for the last."""
        a, b, rest = self.source, self.target, span.end - (span.end - span.begin) % 4
        first, second, third, fourth = 0.0, 0.0, 0.0, 0.0
        for i in range(span.begin, rest, 4):
            first += a[i] * b[i]
            second += a[i + 1] * b[i + 1]
            third += a[i + 2] * b[i + 2]
            fourth += a[i + 3] * b[i + 3]
        for i in range(rest, span.end):
            first += a[i] * b[i]
        span.tally[0] = first + second + third + fourth

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def largest(self, a: Doubles, length: Int) -> float:
        """The largest magnitude."""
        self.source = a
        self.run(cython.cast(Loop, Loops.largest_in_span), self, length)
        return self.greatest(0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def largest_in_span(self, span: SpanRef) -> cython.void:
        a = self.source
        even, odd = 0.0, fabs(a[span.end - 1]) if span.end > span.begin else 0.0
        for i in range(span.begin, span.end - 1, 2):
            even, odd = max(even, fabs(a[i])), max(odd, fabs(a[i + 1]))
        span.tally[0] = max(even, odd)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_multiple(self, factor: float, a: Doubles, total: Doubles, length: Long) -> cython.void:
        self.factor, self.source, self.target = factor, a, total
        self.run(cython.cast(Loop, Loops.add_span), self, length)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_span(self, span: SpanRef) -> cython.void:
        factor, a, total = self.factor, self.source, self.target
        for i in range(span.begin, span.end):
            total[i] += factor * a[i]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def blend(self, weight: float, a: Doubles, own: Doubles, length: Long) -> cython.void:
        """own += weight (a - own)"""
        self.factor, self.source, self.target = weight, a, own
        self.run(cython.cast(Loop, Loops.blend_span), self, length)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def blend_span(self, span: SpanRef) -> cython.void:
        weight, a, own = self.factor, self.source, self.target
        for i in range(span.begin, span.end):
            own[i] += weight * (a[i] - own[i])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_from(self, a: Doubles, own: Doubles, length: Long) -> cython.void:
        """own = a - own"""
        self.source, self.target = a, own
        self.run(cython.cast(Loop, Loops.subtract_span), self, length)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def subtract_span(self, span: SpanRef) -> cython.void:
        a, own = self.source, self.target
        for i in range(span.begin, span.end):
            own[i] = a[i] - own[i]
