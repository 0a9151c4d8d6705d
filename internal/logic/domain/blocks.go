package domain

import (
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// Encoders spell a many-valued variable with a literal for each value, or in binary. This file finds both.

const (
	// mostValues and a guard bit fill a word.
	mostValues = 63
	// mostTwins variables have no more than mostValues assignments.
	mostTwins = 5
	// leastGroup is the least number of exclusive literals that make a block.
	leastGroup = 3
)

// A block is some variables that the search assigns together.
type block struct {
	literals []problem.Lit
	// Each value is an assignment, in which bit i says that literal i is true.
	values []uint64
}

// holding returns the set of values in which a literal of the block is true.
func (b block) holding(l problem.Lit) (set uint64) {
	at := slices.IndexFunc(b.literals, func(own problem.Lit) bool { return own.Var() == l.Var() })
	for i, value := range b.values {
		if (value>>at&1 == 1) == (b.literals[at] == l) {
			set |= 1 << i
		}
	}
	return set
}

// spell lists the literals that a value makes true.
func (b block) spell(value int) []problem.Lit {
	literals := slices.Clone(b.literals)
	for i := range literals {
		literals[i] ^= problem.Lit(^b.values[value] >> i & 1)
	}
	return literals
}

// A grouping puts each variable in one block.
type grouping struct {
	blocks []block
	taken  bitSet
	// excludes has, for each literal, those that are known to be in no model with it.
	excludes []bitSet
}

// findBlocks leaves out only assignments that are in no model.
func findBlocks(f *cnf.Formula, p *problem.Problem) []block {
	g := &grouping{taken: newBitSet(p.Variables), excludes: newBitSets(2*p.Variables, 2*p.Variables)}
	for _, c := range p.Constraints {
		for a, b := range exclusions(c) {
			g.exclude(a, b)
		}
	}
	g.proveExclusions(f, p)
	for _, c := range p.Constraints {
		if c.Kind != cnf.Parity {
			g.addGroup(c.Literals)
		}
	}
	for l := range problem.Lit(2 * p.Variables) {
		if !g.taken.has(l.Var()) {
			g.addGroup(g.clique(l))
		}
	}
	g.addTwins(p)
	return g.blocks
}

func (g *grouping) exclude(a, b problem.Lit) {
	g.excludes[a].add(int32(b))
	g.excludes[b].add(int32(a))
}

// exclusions gives the pairs of literals that a constraint forbids to be true together.
func exclusions(c problem.Constraint) func(yield func(a, b problem.Lit) bool) {
	return func(yield func(a, b problem.Lit) bool) {
		switch {
		case c.Kind == cnf.Or && len(c.Literals) == 2:
			yield(c.Literals[0].Not(), c.Literals[1].Not())
		case c.Kind == cnf.ExactlyOne || c.Kind == cnf.AtMostOne:
			for i, a := range c.Literals {
				for _, b := range c.Literals[:i] {
					if !yield(a, b) {
						return
					}
				}
			}
		}
	}
}

// addGroup makes a block of literals that exclude each other. Its last value makes them all false.
func (g *grouping) addGroup(literals []problem.Lit) {
	if len(literals) < leastGroup || len(literals) >= mostValues {
		return
	}
	var values []uint64
	for i, a := range literals {
		if g.taken.has(a.Var()) || slices.ContainsFunc(literals[:i], func(b problem.Lit) bool { return !g.excludes[a].has(int32(b)) }) {
			return
		}
		values = append(values, 1<<i)
	}
	g.add(block{literals, append(values, 0)})
}

func (g *grouping) add(b block) {
	for _, l := range b.literals {
		g.taken.add(l.Var())
	}
	g.blocks = append(g.blocks, b)
}

// clique grows a group greedily from one literal.
func (g *grouping) clique(first problem.Lit) []problem.Lit {
	group := []problem.Lit{first}
	for next := range g.excludes[first].all {
		fits := !slices.ContainsFunc(group, func(l problem.Lit) bool { return !g.excludes[l].has(next) })
		if l := problem.Lit(next); fits && !g.taken.has(l.Var()) && len(group) < mostValues-1 {
			group = append(group, l)
		}
	}
	return group
}

// addTwins joins variables that have the same neighbours, as the bits of a number do.
func (g *grouping) addTwins(p *problem.Problem) {
	neighbours := newBitSets(p.Variables, p.Variables)
	for _, c := range p.Constraints {
		for _, a := range c.Literals {
			for _, b := range c.Literals {
				neighbours[a.Var()].add(b.Var())
			}
		}
	}
	for v := range int32(p.Variables) {
		if g.taken.has(v) {
			continue
		}
		twins := block{literals: []problem.Lit{problem.LitOf(v, true)}}
		for u := range neighbours[v].all {
			if u != v && !g.taken.has(u) && len(twins.literals) < mostTwins && slices.Equal(neighbours[u], neighbours[v]) {
				twins.literals = append(twins.literals, problem.LitOf(u, true))
			}
		}
		for value := range uint64(1) << len(twins.literals) {
			twins.values = append(twins.values, value)
		}
		g.add(twins)
	}
}
