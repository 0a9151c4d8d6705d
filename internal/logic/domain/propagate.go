package domain

import "math/bits"

// A state is a subproblem: a word of live atoms for each lane, and then a bit for each clause that is
// not yet satisfied. A block that has its value, or belongs to another component, has no live atom.
// Every other has two or more. A branch copies the state, so nothing is ever undone.
type state []uint64

func (b *board) stateWords() int { return len(b.lanes) + (len(b.clauses)+63)/64 }

func (b *board) live(s state) []uint64 { return s[:len(b.lanes)] }

func (b *board) unsatisfied(s state) bitSet { return bitSet(s[len(b.lanes):]) }

// restrict makes child what is left of a state when one block keeps only some atoms. It adds the atoms
// that this forces to the trail, and reports false if it finds that no model is left.
func (w *worker) restrict(child, s state, keep part) bool {
	lanes := w.lanes
	live, open, parent := child[:len(lanes)], w.open[:len(lanes)], s[:len(lanes)]
	for i := range lanes {
		live[i], open[i] = parent[i], lanes[i].filled(parent[i])
	}
	live[keep.word] &^= w.field[keep.first()] &^ keep.atoms
	narrowed := wordSet(1) << keep.word
	if len(w.clauses) == 0 {
		return w.takeForced(child, narrowed)
	}
	copy(w.unsatisfied(child), w.unsatisfied(s))
	copy(w.unseen, parent)
	for narrowed != 0 {
		if !w.takeForced(child, narrowed) {
			return false
		}
		var possible bool
		narrowed, possible = w.reviseClauses(child)
		if !possible {
			return false
		}
	}
	return true
}

// A wordSet has a bit for each lane.
type wordSet uint64

// takeForced gives their values to the blocks that have one left, which at first are all in some words.
func (w *worker) takeForced(s state, narrowed wordSet) bool {
	lanes := w.lanes
	live, open := s[:len(lanes)], w.open[:len(lanes)]
	for narrowed != 0 {
		word := bits.TrailingZeros64(uint64(narrowed))
		forced := open[word] &^ lanes[word].several(live[word])
		if forced == 0 {
			narrowed &= narrowed - 1
			continue
		}
		field := w.field[word<<6+bits.TrailingZeros64(forced)]
		a := part{int32(word), live[word] & field}.first()
		w.trail = append(w.trail, a)
		live[word] &^= field
		open[word] &^= forced & -forced
		var emptied uint64
		for _, p := range w.conflicts[a] {
			atoms := live[p.word] &^ p.atoms
			live[p.word] = atoms
			emptied |= open[p.word] &^ (atoms + lanes[p.word].data)
			narrowed |= 1 << (p.word & 63)
		}
		if emptied != 0 {
			return false
		}
		for _, c := range w.satisfies[a] {
			w.unsatisfied(s).remove(c)
		}
	}
	return true
}

// isSet is one unless x is zero. It has no branch to mispredict.
func isSet(x uint64) uint64 { return (x | -x) >> 63 }

// reviseClauses visits the clauses of the atoms that have died since the last time. It stops if one is violated.
func (w *worker) reviseClauses(s state) (narrowed wordSet, possible bool) {
	live, unsatisfied := w.live(s), w.unsatisfied(s)
	for i, unseen := range w.unseen {
		w.unseen[i] = live[i]
		for dead := unseen &^ live[i]; dead != 0; dead &= dead - 1 {
		clauses:
			for _, c := range w.satisfies[i<<6+bits.TrailingZeros64(dead)] {
				if !unsatisfied.has(c) {
					continue
				}
				var last part
				for _, p := range w.clauses[c] {
					if atoms := live[p.word] & p.atoms; atoms != 0 {
						if last.atoms != 0 {
							continue clauses
						}
						last = part{p.word, atoms}
					}
				}
				if last.atoms == 0 {
					return 0, false
				}
				live[last.word] &^= w.field[last.first()] &^ last.atoms
				unsatisfied.remove(c)
				narrowed |= 1 << last.word
			}
		}
	}
	return narrowed, true
}
