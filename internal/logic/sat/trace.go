package sat

import (
	"slices"

	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// A Tracer writes down a proof of all that a solver learns. Constraints go by their numbers in
// the formula, and lemmas by those that the tracer gives them.
type Tracer interface {
	// Lemma takes a clause that follows from those before. Once its literals are false, and
	// the earlier lemmas of one literal are true, the hints propagate in turn to a conflict.
	Lemma(clause []problem.Lit, hints []int32) (number int32)
	// Forget says that a lemma will not be named again.
	Forget(number int32)
	// Refute says that the assignment breaks a constraint or lemma, and is about to be undone.
	Refute(violated int32)
}

type tracing struct {
	tracer Tracer
	// violated is what the last conflict broke, as the reason that its first literal would have.
	violated reason
	conflict []lit
	// concluded is the number of the last lemma.
	concluded int32
	// factsTraced counts the literals of level zero that have become lemmas.
	factsTraced int
	hints       []int32
}

// Assignments returns the number of literals that are true.
func (s *Solver) Assignments() int { return len(s.trail) }

// Since returns the literals that have become true after a count of [Solver.Assignments].
func (s *Solver) Since(assignments int) []problem.Lit { return s.trail[assignments:] }

// Lemmas appends, in order, the numbers of the learned and unit clauses that implied literals
// between two counts of [Solver.Assignments].
func (s *Solver) Lemmas(dst []int32, from, to int) []int32 {
	for _, l := range s.trail[from:to] {
		why := s.variable[l.Var()].reason
		if why&kindMask == byDecision && why != byDecision || why&kindMask == byClause && int(why.number()) >= s.firstLearned {
			dst = append(dst, s.numberOf(l, why))
		}
	}
	return dst
}

// numberOf returns the number of the constraint or lemma that is the reason for a literal.
func (s *Solver) numberOf(l lit, why reason) int32 {
	switch why & kindMask {
	case byDecision:
		return why.number()
	case byClause:
		return int32(s.arena[why.number()+numberField])
	case byParity:
		return s.parityNumbers[why.number()]
	}
	cause := lit(why.number()).Not()
	if at := slices.Index(s.implied.Row(int32(cause)), l); at >= 0 {
		return s.impliedBy.Row(int32(cause))[at]
	}
	groups, others := s.groupsOf.Row(int32(cause)), s.groupsOf.Row(int32(l.Not()))
	return s.groupNumbers[groups[slices.IndexFunc(groups, func(group int32) bool { return slices.Contains(others, group) })]]
}

// noteConflict keeps a conflict, whose memory the analysis reuses.
func (s *Solver) noteConflict(conflict []lit) {
	if s.tracer != nil {
		s.conflict = append(s.conflict[:0], conflict...)
	}
}

func (s *Solver) violatedNumber() int32 {
	if len(s.conflict) == 0 {
		return s.violated.number()
	}
	return s.numberOf(s.conflict[0], s.violated)
}

// traceRefutation is given a conflict that closes a level, or shows that there is no model.
func (s *Solver) traceRefutation(conflict []lit) {
	if s.tracer == nil {
		return
	}
	s.noteConflict(conflict)
	if s.tracer.Refute(s.violatedNumber()); len(s.levels) == 0 {
		s.traceConflict(nil)
	}
}

// traceConflict derives a false clause from the conflict that was noted.
func (s *Solver) traceConflict(clause []lit) {
	if s.tracer != nil {
		s.gatherHints(clause, s.conflict)
		s.concluded = s.tracer.Lemma(clause, append(s.hints, s.violatedNumber()))
	}
}

// traceFailure derives the clause that denies the assumptions, of which one has been found false.
func (s *Solver) traceFailure(clause []lit) {
	if s.tracer == nil {
		return
	}
	if s.hints = s.hints[:0]; !s.contradicted {
		s.gatherHints(nil, s.assumed[s.checked:s.checked+1])
	}
	s.concluded = s.tracer.Lemma(clause, s.hints)
}

// gatherHints lists the reasons that lead from the decisions, and from the negations of the given
// literals, to those of the goals.
func (s *Solver) gatherHints(given, goals []lit) {
	s.traceFacts()
	s.hints = s.hints[:0]
	for _, l := range given {
		s.mark(l.Var(), implied)
	}
	for _, l := range goals {
		s.justify(l.Var())
	}
	s.unmark()
}

func (s *Solver) justify(v int32) {
	why := s.variable[v].reason
	if s.marks[v] != unmarked || s.variable[v].level == 0 || why == byDecision {
		return
	}
	s.mark(v, implied)
	if why&kindMask == byLiteral {
		s.justify(lit(why.number()).Var())
	} else {
		for _, l := range s.stored(why) {
			s.justify(l.Var())
		}
	}
	s.hints = append(s.hints, s.numberOf(s.True(v), why))
}

// traceFacts makes a lemma of each literal of level zero, so that no hint needs to name them.
func (s *Solver) traceFacts() {
	end := len(s.trail)
	if len(s.levels) > 0 {
		end = s.levels[0].trail
	}
	for ; s.factsTraced < end; s.factsTraced++ {
		fact := s.trail[s.factsTraced : s.factsTraced+1]
		if why := s.variable[fact[0].Var()].reason; why != byDecision {
			s.tracer.Lemma(fact, append(s.hints[:0], s.numberOf(fact[0], why)))
		}
	}
}
