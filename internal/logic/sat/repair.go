package sat

import (
	"math/bits"

	"github.com/tensorcount/tensorcount/internal/logic/internal/trial"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

const (
	// patience is the number of conflicts after which a repair gives way to a full search.
	patience = 4
	// restartUnit scales the Luby sequence of conflicts between restarts.
	restartUnit = 64
)

// A Verdict is the answer to a question of satisfiability.
type Verdict uint8

// The verdicts.
const (
	Unknown Verdict = iota // the solver was stopped
	Sat
	Unsat
)

// A Request asks whether the current assignment extends to some components.
type Request struct {
	// Scope has a bit for each variable of the components.
	Scope []uint64
	// Model gives a value to each variable. Unless Afresh is set, it satisfied the components'
	// constraints until the literals Since were made true.
	Model  []bool
	Since  []problem.Lit
	Afresh bool
	// Stop is asked after each conflict, and now and then between them.
	Stop func() bool
}

type repair struct {
	order   order
	request *Request
	// thorough says that all variables in scope are decided, in the order of their activity.
	thorough bool
	// followsModel says that they get their values in the model, as they do until the first restart.
	followsModel bool
	// mending compares a repair that begins by mending with one that is thorough at once. Where a change
	// spreads through a circuit, mending takes twice as long, as on the competition's projected ones.
	mending trial.Trial
	// The suspects are the request's literals, and then the trail from start on. Those before
	// checked have left no constraint violated.
	start, checked int
	// assumed holds the first decisions of a thorough search. Those before checked are true.
	assumed []lit
}

// Repair answers a request at a settled level. If the components are satisfiable, it appends the
// variables whose values must change in the model; the assignment may have grown. If they are not,
// the current level has been closed.
func (s *Solver) Repair(request *Request, changes []int32) (Verdict, []int32) {
	floor := len(s.levels)
	s.request, s.start, s.checked, s.thorough, s.followsModel = request, len(s.trail), 0, false, !request.Afresh
	began, atOnce := s.Work, request.Afresh || s.mending.Other()
	if atOnce {
		s.beThorough()
	}
	verdict := s.solve(floor)
	if !request.Afresh {
		s.mending.Note(atOnce, s.Work-began)
	}
	if verdict == Sat {
		for _, l := range s.trail[s.start:] {
			if v := l.Var(); request.Model[v] != l.Positive() && s.inScope(v) {
				changes = append(changes, v)
			}
		}
	}
	s.order.clear()
	s.Backtrack(floor)
	return verdict, changes
}

func (s *Solver) inScope(v int32) bool { return s.request.Scope[v>>6]>>(v&63)&1 != 0 }

func (s *Solver) beThorough() {
	s.thorough, s.order.firstOpen = true, len(s.request.Scope)
	for word, scope := range s.request.Scope {
		for open := scope &^ s.Assigned[word]; open != 0; open &= open - 1 {
			s.order.push(int32(word<<6 + bits.TrailingZeros64(open)))
			s.Work += 4
		}
	}
}

func (s *Solver) solve(floor int) Verdict {
	const decisionsPerAsking = 1024
	conflicts, restarts, restartAt := 0, 0, restartUnit
	for decisions := 1; ; {
		conflict := s.propagate()
		switch {
		case conflict != nil && len(s.levels) == floor:
			s.refuteLevel(conflict)
			return Unsat
		case conflict != nil:
			s.backjump(conflict, floor)
			if conflicts++; conflicts == patience && !s.thorough {
				s.beThorough()
			}
		case conflicts >= restartAt:
			restarts++
			s.followsModel = false
			restartAt = conflicts + restartUnit*luby(restarts)
			s.jump(floor)
			s.Tidy()
		default:
			l := s.choose()
			if l == problem.None {
				return Sat
			}
			if s.values[l] < 0 { // an assumption
				return Unsat
			}
			s.open(l)
			decisions++
		}
		if (conflict != nil || decisions%decisionsPerAsking == 0) && s.request.Stop() {
			return Unknown
		}
	}
}

// luby returns term i, from zero, of 1 1 2 1 1 2 4 1 ...
func luby(i int) int {
	n := uint(i + 1)
	for n&(n+1) != 0 {
		n -= 1<<(bits.Len(n)-1) - 1
	}
	return int(n+1) / 2
}

func (s *Solver) backjump(conflict []lit, floor int) {
	glue, from := s.analyse(conflict)
	s.jump(max(int(from), floor))
	r := raised{literal: s.clause[0], reason: s.learn(glue), from: from, at: int32(floor)}
	if s.assignRaised(&r); int(from) < floor {
		s.raised = append(s.raised, r)
		s.pending++
	}
}

// jump undoes levels that the repair itself has opened.
func (s *Solver) jump(level int) {
	if level >= len(s.levels) {
		return
	}
	if s.thorough {
		undone := s.trail[s.levels[level].trail:]
		s.Work += int64(4 * len(undone))
		for _, l := range undone {
			if s.inScope(l.Var()) {
				s.order.push(l.Var())
			}
		}
	}
	s.undo(level)
}

// choose returns the next decision, or None if the model, overlaid with the assignment,
// satisfies the components.
func (s *Solver) choose() lit {
	if s.thorough {
		for ; s.checked < len(s.assumed); s.checked++ {
			if l := s.assumed[s.checked]; s.values[l] <= 0 {
				return l
			}
		}
		v := s.mostActive()
		switch {
		case v < 0:
			return problem.None
		case s.followsModel:
			return problem.LitOf(v, s.request.Model[v])
		}
		return problem.LitOf(v, s.phase[v])
	}
	since, model := s.request.Since, s.request.Model
	for ; s.checked < len(since)+len(s.trail)-s.start; s.checked++ {
		var suspect lit
		if s.checked < len(since) {
			suspect = since[s.checked]
		} else {
			suspect = s.trail[s.start+s.checked-len(since)]
		}
		if model[suspect.Var()] != suspect.Positive() {
			if l := s.mend(suspect); l != problem.None {
				return l
			}
		}
	}
	return problem.None
}

// mostActive returns an open variable in scope, or -1 if there is none.
func (s *Solver) mostActive() int32 {
	o, scope := &s.order, s.request.Scope
	for o.firstOpen < len(scope) && scope[o.firstOpen]&^s.Assigned[o.firstOpen] == 0 {
		o.firstOpen++
	}
	if o.firstOpen == len(scope) {
		return -1
	}
	for len(o.heap) > 0 {
		if v := o.pop(); s.values[2*v] == 0 {
			return v
		}
	}
	return int32(o.firstOpen<<6 + bits.TrailingZeros64(scope[o.firstOpen]&^s.Assigned[o.firstOpen]))
}

// mend returns a decision that helps a constraint which a changed literal has violated, or None.
// Propagation has seen to binary clauses and to groups.
func (s *Solver) mend(changed lit) lit {
	for _, clause := range s.clausesOf.Row(int32(changed.Not())) {
		s.Work += 2
		if l := s.mendClause(s.clauses.Row(clause)); l != problem.None && s.inScope(l.Var()) {
			return l
		}
	}
	for _, parity := range s.paritiesOf.Row(int32(changed)) {
		s.Work += 3
		if l := s.mendParity(s.parities.Row(parity)); l != problem.None && s.inScope(l.Var()) {
			return l
		}
	}
	return problem.None
}

func (s *Solver) mendClause(clause []lit) lit {
	best, model := problem.None, s.request.Model
	for _, l := range clause {
		switch value := s.values[l]; {
		case value < 0:
		case value > 0 || model[l.Var()] == l.Positive():
			return problem.None
		case best == problem.None || s.order.activity[l.Var()] >= s.order.activity[best.Var()]:
			best = l
		}
	}
	return best
}

func (s *Solver) mendParity(members []lit) lit {
	flip, odd, model := problem.None, false, s.request.Model
	for _, l := range members {
		if v := l.Var(); s.values[l] == 0 {
			flip, odd = problem.LitOf(v, !model[v]), odd != (model[v] == l.Positive())
		} else {
			odd = odd != (s.values[l] > 0)
		}
	}
	if odd {
		return problem.None
	}
	return flip
}
