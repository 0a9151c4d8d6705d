package domain

import (
	"context"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
	"github.com/tensorcount/tensorcount/internal/logic/sat"
)

// A preprocessor drops the exclusions within a block that follow from other clauses. This file proves them again.

// BenchmarkDomains, in package count, set these.
const (
	// A shorter clause with most of its exclusions is usually a gate.
	leastImpliedGroup = 5
	// The solver's work for one pair, and for all. That is a few hundredths of a second, so it needs no context.
	pairWork, allPairsWork = 1 << 18, 1 << 22
)

// proveExclusions completes the clauses in which most pairs of literals exclude each other.
func (g *grouping) proveExclusions(f *cnf.Formula, p *problem.Problem) {
	var solver *sat.Solver
	for _, c := range p.Constraints {
		for _, pair := range g.missingPairs(c) {
			if solver == nil {
				solver = sat.Load(f, nil)
			}
			a, b := pair[0], pair[1]
			if solver.Work > allPairsWork || solver.Solve(context.Background(), pairWork, a.Signed(a.Var()+1), b.Signed(b.Var()+1)) != sat.Unsat {
				break
			}
			g.exclude(a, b)
		}
	}
}

// missingPairs returns nil unless a constraint is nearly a group.
func (g *grouping) missingPairs(c problem.Constraint) (missing [][2]problem.Lit) {
	length := len(c.Literals)
	if c.Kind != cnf.Or || length < leastImpliedGroup || length >= mostValues {
		return nil
	}
	for i, a := range c.Literals {
		for _, b := range c.Literals[:i] {
			if !g.excludes[a].has(int32(b)) {
				missing = append(missing, [...]problem.Lit{a, b})
			}
		}
	}
	if pairs := length * (length - 1) / 2; 2*len(missing) >= pairs {
		return nil
	}
	return missing
}
