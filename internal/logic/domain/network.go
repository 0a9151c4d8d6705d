package domain

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// A term says that a block has one of a set of values.
type term struct {
	block  int32
	values uint64
}

// A clause needs one of its terms, which are sorted by block and name none twice.
type clause []term

// A network is a formula restated over blocks.
type network struct {
	blocks []block
	// allowed has the values that each block may still take.
	allowed []uint64
	clauses []clause
}

func newNetwork(f *cnf.Formula, p *problem.Problem) *network {
	n := &network{blocks: findBlocks(f, p)}
	terms := make([]term, 2*p.Variables)
	for i, b := range n.blocks {
		n.allowed = append(n.allowed, 1<<len(b.values)-1)
		for _, l := range b.literals {
			terms[l], terms[l.Not()] = term{int32(i), b.holding(l)}, term{int32(i), b.holding(l.Not())}
		}
	}
	add := func(literals ...problem.Lit) {
		c := make(clause, len(literals))
		for i, l := range literals {
			c[i] = terms[l]
		}
		n.add(c)
	}
	for _, c := range p.Constraints {
		switch c.Kind {
		case cnf.Parity:
			spellParity(c.Literals, add)
		case cnf.Or:
			add(c.Literals...)
		case cnf.ExactlyOne:
			add(c.Literals...)
			fallthrough
		default:
			for a, b := range exclusions(c) {
				add(a.Not(), b.Not())
			}
		}
	}
	n.seatPigeons()
	return n
}

// spellParity forbids each assignment that makes an even number of the literals true.
func spellParity(literals []problem.Lit, add func(...problem.Lit)) {
	spelled := make([]problem.Lit, len(literals))
	for signs := range uint(1) << len(literals) {
		if bits.OnesCount(signs)%2 == 0 {
			for i, l := range literals {
				spelled[i] = l ^ problem.Lit(signs>>i&1)
			}
			add(spelled...)
		}
	}
}

// add joins the terms of each block, and drops a clause that always holds.
func (n *network) add(c clause) {
	slices.SortFunc(c, func(a, b term) int { return cmp.Compare(a.block, b.block) })
	joined := c[:0]
	for _, t := range c {
		if last := len(joined) - 1; last >= 0 && joined[last].block == t.block {
			joined[last].values |= t.values
		} else {
			joined = append(joined, t)
		}
	}
	if !n.holds(joined) {
		n.clauses = append(n.clauses, joined)
	}
}

func (n *network) holds(c clause) bool {
	return slices.ContainsFunc(c, func(t term) bool { return n.allowed[t.block]&^t.values == 0 })
}

// seatPigeons finds k clauses over the same k blocks, of which no value satisfies two. Each block must
// then satisfy one of them, and each its own. Without this, a search proves so anew in every branch.
func (n *network) seatPigeons() {
	sameBlocks := func(a, b clause) int {
		return slices.CompareFunc(a, b, func(s, t term) int { return cmp.Compare(s.block, t.block) })
	}
	long := slices.DeleteFunc(slices.Clone(n.clauses), func(c clause) bool { return len(c) < leastGroup })
	slices.SortStableFunc(long, sameBlocks)
	var pigeons []clause
	var used clause
	for i, c := range long {
		if i == 0 || sameBlocks(long[i-1], c) != 0 {
			pigeons, used = []clause{c}, slices.Clone(c)
			continue
		}
		if !slices.EqualFunc(c, used, func(s, t term) bool { return s.values&t.values == 0 }) {
			continue
		}
		for k, t := range c {
			used[k].values |= t.values
		}
		if pigeons = append(pigeons, c); len(pigeons) == len(c) {
			n.seat(pigeons, used)
		}
	}
}

func (n *network) seat(pigeons []clause, used clause) {
	for _, t := range used {
		n.add(clause{t})
	}
	for _, c := range pigeons {
		for i, a := range c {
			for _, b := range c[:i] {
				n.add(clause{{a.block, ^a.values}, {b.block, ^b.values}})
			}
		}
		c[0].values = ^uint64(0) // the clause now follows from the others, and narrow drops it
	}
}

// narrow propagates until every clause has two terms that are open. It reports false if there is no model.
func (n *network) narrow() bool {
	holding := problem.NewTable(len(n.blocks), func(add func(int32, int32)) {
		for i, c := range n.clauses {
			for _, t := range c {
				add(t.block, int32(i))
			}
		}
	})
	queue, queued := make([]int32, len(n.blocks)), slices.Repeat([]bool{true}, len(n.blocks))
	for i := range queue {
		queue[i] = int32(i)
	}
	for ; len(queue) > 0; queue = queue[1:] {
		queued[queue[0]] = false
		for _, i := range holding.Row(queue[0]) {
			c := slices.DeleteFunc(n.clauses[i], func(t term) bool { return n.allowed[t.block]&t.values == 0 })
			if n.clauses[i] = c; len(c) != 1 || n.holds(c) {
				continue
			}
			if n.allowed[c[0].block] &= c[0].values; !queued[c[0].block] {
				queue, queued[c[0].block] = append(queue, c[0].block), true
			}
		}
	}
	n.clauses = slices.DeleteFunc(n.clauses, n.holds)
	return !slices.ContainsFunc(n.clauses, func(c clause) bool { return len(c) == 0 })
}
