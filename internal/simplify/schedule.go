package simplify

import (
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
)

// An allowance is work, in steps of 10 to 20 ns, that may grow with the formula.
type allowance struct{ base, perLiteral int64 }

func (a allowance) of(literals int64) int64 { return a.base + a.perLiteral*literals }

var (
	ruleAllowance   = allowance{2_000_000, 10} // for one pass of one rule
	solverAllowance = allowance{16_000_000, 10}
	effortAllowance = [...]allowance{Normal: {10_000_000, 60}, Strong: {130_000_000, 100}}
)

// The stages resolve away ever more variables. The first cannot raise the width; each of the
// others counts only if it does not.
var (
	leaves         = bound{pairs: 4000, none: true}
	cautious       = bound{pairs: 400, length: 8, minor: true}
	bold           = bound{pairs: 400, length: 8}
	strongerBounds = []bound{bold, {pairs: 1000, length: 16, clauses: 8}, {pairs: 2000, length: 24, clauses: 32}}
)

const (
	// narrow is a width at which contraction costs less than another stage would.
	narrow    = 14
	maxRounds = 20
)

// A scheduler applies the rules in turn, within the work allowed.
type scheduler struct {
	*state
	perRule, perSolverRule, deadline int64
	// best is the narrowest outcome of the stages so far.
	best      *state
	bestWidth int
}

// simplify returns the simplified state, which may be a copy.
func (s *state) simplify() *state {
	s.settle()
	s.dropZeroWeights()
	s.tidy()
	size := s.size()
	p := &scheduler{
		state: s, perRule: ruleAllowance.of(size), perSolverRule: solverAllowance.of(size),
		deadline: s.work + effortAllowance[s.Effort].of(size),
	}
	if s.monotone() {
		s.apply(p.perRule, s.subsume)
		s.apply(p.perRule, s.findAtMostOnes)
		return s
	}
	p.rounds(cautious)
	if s.conflict || !s.heldBack && s.Effort == Normal {
		s.finish(p.perRule)
		return s
	}
	if p.offer() && s.heldBack {
		p.rounds(bold)
		p.offer()
	}
	if s.Effort == Strong {
		p.strongStages()
	}
	return p.best
}

func (p *scheduler) strongStages() {
	if !p.worthMore() {
		return
	}
	p.apply(p.perRule, p.spellOut)
	for _, within := range strongerBounds {
		if !p.Log {
			p.examine(within)
		}
		if p.rounds(within); !p.offer() {
			return
		}
	}
}

// offer finishes a copy of the state and keeps it, unless it is clearly wider than the best.
// It reports whether another stage may pay.
func (p *scheduler) offer() bool {
	if p.conflict {
		p.best = p.state
		return false
	}
	finished := p.clone()
	finished.finish(p.perRule)
	if width := finished.width(); p.best == nil || width <= p.bestWidth+p.bestWidth/16 {
		if p.best == nil || width < p.bestWidth {
			p.bestWidth = width
		}
		p.best = finished
	}
	return p.worthMore()
}

func (p *scheduler) worthMore() bool {
	return p.bestWidth > narrow && !p.best.conflict && p.work < p.deadline && p.ctx.Err() == nil
}

// apply runs one pass of a rule, and leaves the state tidy.
func (s *state) apply(budget int64, rule func()) {
	if s.limit = s.work + budget; !s.stopped() {
		rule()
		s.tidy()
	}
}

// run applies rules while the effort's allowance lasts.
func (p *scheduler) run(budget int64, rules ...func()) {
	for _, rule := range rules {
		p.apply(min(budget, p.deadline-p.work), rule)
	}
}

// rounds repeats the rules of unit propagation until they find little.
func (p *scheduler) rounds(within bound) {
	judge := &splitter{state: p.state}
	reveal := func() { p.reveal(judge) }
	p.run(p.perRule, reveal, p.eliminator(leaves, judge))
	eliminate := p.eliminator(within, judge)
	for range maxRounds {
		before := p.changes
		p.run(p.perRule, p.subsume, p.probe, p.vivify, p.dropImplied, reveal, eliminate)
		if int64(p.changes-before) <= p.size()/500 || p.work >= p.deadline {
			return
		}
	}
}

// examine applies the rules that need a SAT solver. If they find little, they get less next time.
func (p *scheduler) examine(within bound) {
	before, budget := p.changes, p.perSolverRule
	p.run(budget, p.revealAll)
	var e *examiner
	if p.run(budget, func() { e = p.sampledExaminer() }); e != nil {
		p.run(budget, e.findBackbone, e.findEquivalences, e.strengthen, p.subsume, p.sparsify, p.eliminator(within, e))
	}
	if int64(p.changes-before) <= p.size()/200 {
		p.perSolverRule /= 8
	}
}

// finish applies the rules that would hinder the others.
func (s *state) finish(budget int64) {
	for _, rule := range []func(){s.dropBlocked, s.findExactlyOnes, s.findAtMostOnes, s.findParities, s.dropImplied} {
		s.apply(budget, rule)
	}
}

// size counts the literals.
func (s *state) size() (literals int64) {
	for _, c := range s.live() {
		literals += int64(len(c.lits))
	}
	return literals
}

// monotone reports whether there are only clauses, in which each variable is shown and has one
// sign. Propagation and resolution then have nothing to work on.
func (s *state) monotone() bool {
	s.marks.reset()
	mixed := func(l lit) bool {
		s.marks.add(l)
		return s.marks.has(l.not()) || s.variables[l.variable()].hidden
	}
	for _, c := range s.live() {
		if c.kind != cnf.Or || slices.ContainsFunc(c.lits, mixed) {
			return false
		}
	}
	return true
}
