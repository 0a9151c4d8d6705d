package search

import (
	"slices"

	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// The search cannot branch on hidden variables, so they hold their shown neighbours together until all of those
// have values. If there are no more of them than a bag has, they go first, and leave components that are
// plain. BenchmarkProjectedSearch, in package count, judges this.

// border returns those neighbours by their numbers in the formula, or nil if they are more than a width.
func border(p *problem.Problem, width int) (variables []int32) {
	listed := make([]bool, p.Variables)
	for _, c := range p.Constraints {
		if !slices.ContainsFunc(c.Literals, func(l problem.Lit) bool { return p.Hidden[l.Var()] }) {
			continue
		}
		for _, l := range c.Literals {
			if v := l.Var(); !p.Hidden[v] && !listed[v] {
				listed[v], variables = true, append(variables, p.Original[v])
			}
		}
	}
	if len(variables) > width {
		return nil
	}
	return variables
}
