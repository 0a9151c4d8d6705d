package domain

import (
	"math"
	"math/bits"
)

// Where most branches have models, none is saved by refuting it early. The search then ends in tables, and
// reaches them soonest by the blocks that are in the most clauses.

// BenchmarkDomains, in package count, set these.
const (
	// A board is loose if it is expected to have 2^looseBits models for each block.
	looseBits = 0.33
	// A clause counts more if it has two atoms left, and if it has a hidden one, whose neighbours a table joins.
	pairLoad, hiddenLoad = 2, 2
	// baseLoad is added to each atom's.
	baseLoad = 5
)

// isLoose supposes that the constraints are independent. Only a board of Boolean variables is loose.
func (b *board) isLoose() bool {
	models := float64(b.blocks)
	for _, members := range b.members {
		models += math.Log2(1 - math.Exp2(-float64(len(members))))
	}
	for _, parts := range b.conflicts {
		for _, p := range parts {
			models += math.Log2(0.75) / 2 * float64(bits.OnesCount64(p.atoms))
		}
	}
	return b.atoms() == 2*b.blocks && models > looseBits*float64(b.blocks)
}

// busiest returns the candidate with the greatest product of its atoms' loads.
func (w *worker) busiest(s state, candidates []part) (best part) {
	live, load := w.live(s), w.load
	clear(load)
	for c := range w.unsatisfied(s).all {
		var left, hidden uint64
		for _, a := range w.members[c] {
			bit := live[a>>6] >> (a & 63) & 1
			left, hidden = left+bit, hidden|bit&isSet(w.alike[a]&(w.alike[a]-1))
		}
		share := [...]float32{pairLoad, 1}[isSet(left-2)] * [...]float32{1, hiddenLoad}[hidden&1]
		for _, a := range w.members[c] {
			load[a] += share
		}
	}
	var greatest float32
	for _, c := range candidates {
		product := float32(1)
		for a := range c.all {
			product *= baseLoad + load[a] + pairLoad*float32(w.hits(s, a))
		}
		if product > greatest {
			best, greatest = c, product
		}
	}
	return best
}
