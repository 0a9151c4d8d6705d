package domain

import (
	"math"
	"math/bits"
)

// leastLoad keeps the cost of an atom finite.
const leastLoad = 0.1

// choose returns the live atoms of the block to branch on, which is one of the smallest.
// If shown is set, its atoms differ in a shown variable, and there may be no such block.
func (w *worker) choose(s state, shown bool) (best part) {
	candidates := w.smallest(s, shown)
	if len(candidates) > 1 && len(w.clauses) > 0 {
		w.weighClauses(s)
	}
	live, tight := w.live(s), w.tight[:len(w.lanes)]
	least := float32(math.Inf(1))
	for _, c := range candidates {
		var cost float32
		for atoms := c.atoms; atoms != 0 && cost < least; atoms &= atoms - 1 {
			a, hits := part{c.word, atoms}.first(), 0
			for _, p := range w.conflicts[a] {
				hits += bits.OnesCount64(p.atoms&live[p.word]) + bits.OnesCount64(p.atoms&tight[p.word])
			}
			cost += 1 / (leastLoad + float32(hits) + w.load[a])
		}
		if cost < least {
			best, least = c, cost
		}
	}
	return best
}

// smallest lists the candidates for choose, and finds the tight atoms: those of blocks that have two.
func (w *worker) smallest(s state, shown bool) []part {
	candidates, least := w.candidates[:0], mostValues
	for word, atoms := range w.live(s) {
		l, field := &w.lanes[word], w.field[word<<6:][:64]
		open := l.filled(atoms)
		pairs := open &^ l.several(l.dropLowest(atoms))
		w.tight[word] = 0
		for guards := pairs; guards != 0; guards &= guards - 1 {
			w.tight[word] |= atoms & field[bits.TrailingZeros64(guards)&63]
		}
		if least == 2 {
			open = pairs
		}
		for guards := open; guards != 0; guards &= guards - 1 {
			p := part{int32(word), atoms & field[bits.TrailingZeros64(guards)&63]}
			size := bits.OnesCount64(p.atoms)
			if size > least || shown && p.atoms&^w.alike[p.first()] == 0 {
				continue
			}
			if size < least {
				candidates, least = candidates[:0], size
			}
			candidates = append(candidates, p)
		}
	}
	w.candidates = candidates
	return candidates
}
