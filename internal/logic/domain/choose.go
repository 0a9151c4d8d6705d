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
	if len(candidates) == 1 {
		return candidates[0]
	}
	if w.loose {
		return w.busiest(s, candidates)
	}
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
	candidates, live := w.candidates[:0], w.live(s)
	lanes, tight := w.lanes[:len(live)], w.tight[:len(live)]
	var narrow wordSet
	for word, atoms := range live {
		l := &lanes[word]
		tight[word] = l.filled(atoms) &^ l.several(l.dropLowest(atoms))
		narrow |= wordSet(isSet(tight[word])) << (word & 63)
	}
	for ; narrow != 0; narrow &= narrow - 1 {
		word := bits.TrailingZeros64(uint64(narrow))
		guards, field := tight[word], w.field[word<<6:][:64]
		for tight[word] = 0; guards != 0; guards &= guards - 1 {
			p := part{int32(word), live[word] & field[bits.TrailingZeros64(guards)&63]}
			if tight[word] |= p.atoms; !shown || w.differs(p) {
				candidates = append(candidates, p)
			}
		}
	}
	if len(candidates) == 0 {
		candidates = w.smallestOfAll(candidates, live, shown)
	}
	w.candidates = candidates
	return candidates
}

func (b *board) smallestOfAll(candidates []part, live []uint64, shown bool) []part {
	least := mostValues
	for word, atoms := range live {
		field := b.field[word<<6:][:64]
		for guards := b.lanes[word].filled(atoms); guards != 0; guards &= guards - 1 {
			p := part{int32(word), atoms & field[bits.TrailingZeros64(guards)&63]}
			size := bits.OnesCount64(p.atoms)
			if size > least || shown && !b.differs(p) {
				continue
			}
			if size < least {
				candidates, least = candidates[:0], size
			}
			candidates = append(candidates, p)
		}
	}
	return candidates
}

// differs reports whether some atoms of one block differ in a shown variable.
func (b *board) differs(p part) bool { return p.atoms&^b.alike[p.first()] != 0 }
