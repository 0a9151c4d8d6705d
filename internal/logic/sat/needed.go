package sat

import (
	"slices"

	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// Needed returns one of some open variables without which a model, overlaid with the assignment, may break a
// constraint. If it returns -1, the model stays one whatever values they take.
func (s *Solver) Needed(variables []int32, model []bool) int32 {
	for _, v := range variables {
		s.mark(v, needed)
	}
	defer s.unmark()
	holds := func(l lit) bool {
		return s.values[l] > 0 || s.values[l] == 0 && s.marks[l.Var()] == unmarked && model[l.Var()] == l.Positive()
	}
	for _, v := range variables {
		if l := problem.LitOf(v, !model[v]); !s.isHarmless(l, holds) || !s.isHarmless(l.Not(), holds) {
			return v
		}
	}
	return -1
}

// isHarmless reports whether all that a literal could break is met by others that hold.
func (s *Solver) isHarmless(l lit, holds func(lit) bool) bool {
	implied, clauses := s.implied.Row(int32(l)), s.clausesOf.Row(int32(l.Not()))
	s.Work += int64(2 + len(implied)/2 + 2*len(clauses))
	if len(s.groupsOf.Row(int32(l)))+len(s.paritiesOf.Row(int32(l))) > 0 {
		return false
	}
	for _, next := range implied {
		if !holds(next) {
			return false
		}
	}
	for _, clause := range clauses {
		if !slices.ContainsFunc(s.clauses.Row(clause), holds) {
			return false
		}
	}
	return true
}
