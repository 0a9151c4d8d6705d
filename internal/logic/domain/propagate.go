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
	if len(w.clauses) == 0 {
		return w.takeForced(child, int(keep.word))
	}
	copy(w.unsatisfied(child), w.unsatisfied(s))
	copy(w.unseen, parent)
	for word := int(keep.word); word >= 0; word = w.reviseClauses(child) {
		if word == len(lanes) || !w.takeForced(child, word) {
			return false
		}
	}
	return true
}

// takeForced gives their values to the blocks that have one left, beginning at a word.
func (w *worker) takeForced(s state, word int) bool {
	lanes := w.lanes
	live, open := s[:len(lanes)], w.open[:len(lanes)]
	if open[word]&^lanes[word].several(live[word]) == 0 {
		word = w.nextForced(live)
	}
	for ; word >= 0; word = w.nextForced(live) {
		guard := word<<6 + bits.TrailingZeros64(open[word]&^lanes[word].several(live[word]))
		a := part{int32(word), live[word] & w.field[guard]}.first()
		w.trail = append(w.trail, a)
		live[word] &^= w.field[guard]
		open[word] &^= 1 << (guard & 63)
		var emptied uint64
		for i, conflicts := range w.row(w.conflicts, a) {
			atoms := live[i] &^ conflicts
			live[i] = atoms
			emptied |= open[i] &^ (atoms + lanes[i].data)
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

// nextForced returns a word with an open block that has one atom, or -1.
func (w *worker) nextForced(live []uint64) int {
	lanes, open := w.lanes[:len(live)], w.open[:len(live)]
	for i, atoms := range live {
		if open[i]&^lanes[i].several(atoms) != 0 {
			return i
		}
	}
	return -1
}

// reviseClauses visits the clauses of the atoms that have died since the last time. It returns a word
// that it has narrowed, -1 if there is none, or the number of words if a clause is violated.
func (w *worker) reviseClauses(s state) (narrowed int) {
	narrowed = -1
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
					return len(live)
				}
				live[last.word] &^= w.field[last.first()] &^ last.atoms
				unsatisfied.remove(c)
				narrowed = int(last.word)
			}
		}
	}
	return narrowed
}
