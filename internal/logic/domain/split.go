package domain

import "math/bits"

// carve moves the component of the first block of a state into another state, and returns its number of
// blocks. Two blocks are joined only by a conflict between live atoms, or by a clause that is still unsatisfied.
func (w *worker) carve(component, rest state) (blocks int) {
	lanes := w.lanes
	live, found, fresh := rest[:len(lanes)], component[:len(lanes)], w.fresh[:len(lanes)]
	clear(component)
	word := 0
	for live[word] == 0 {
		word++
	}
	fresh[word] = live[word] & -live[word]
	for word < len(lanes) {
		reached := fresh[word] & live[word]
		if reached == 0 {
			fresh[word] = 0
			word++
			continue
		}
		atoms := live[word] & w.field[word<<6+bits.TrailingZeros64(reached)]
		live[word] &^= atoms
		found[word] |= atoms
		blocks++
		for ; atoms != 0; atoms &= atoms - 1 {
			a := atom(word<<6 + bits.TrailingZeros64(atoms))
			for _, p := range w.conflicts[a] {
				fresh[p.word] |= p.atoms
			}
			for _, c := range w.satisfies[a] {
				if w.unsatisfied(rest).has(c) {
					w.unsatisfied(rest).remove(c)
					w.unsatisfied(component).add(c)
					for _, p := range w.clauses[c] {
						fresh[p.word] |= p.atoms
					}
				}
			}
		}
		word = 0
	}
	return blocks
}

// size counts the open blocks of a state.
func (w *worker) size(s state) (blocks int) {
	for i, atoms := range w.live(s) {
		blocks += bits.OnesCount64(w.lanes[i].filled(atoms))
	}
	return blocks
}
