package domain

// A witness is a set of atoms that have no conflict and share no block: what is left of the last models
// found. Neighbouring states have similar models, so a search for one only repairs the witness.

// exists reports whether a state has a model, unless the worker has been stopped.
func (w *worker) exists(s state) (found bool) {
	if !w.findBroken(s) {
		return true
	}
	rest := w.choose(s, w.broken, false)
	forced, child := len(w.trail), w.push()
	for ; rest.atoms != 0 && !found && !w.interrupted(); rest.atoms &= rest.atoms - 1 {
		if found = w.restrict(child, s, part{rest.word, rest.atoms & -rest.atoms}) && w.exists(child); found {
			w.remember(w.trail[forced:])
		}
		w.trail = w.trail[:forced]
	}
	w.depth--
	return found
}

// findBroken finds the guards of the open blocks to which the witness gives no value, or else those of a
// clause that it violates. It reports false if the witness is a model.
func (w *worker) findBroken(s state) bool {
	live := w.live(s)
	var all uint64
	for i, atoms := range live {
		w.broken[i] = w.lanes[i].filled(atoms) &^ w.lanes[i].filled(atoms&w.witness[i])
		all |= w.broken[i]
	}
	if all != 0 {
		return true
	}
clauses:
	for c := range w.unsatisfied(s).all {
		for _, p := range w.clauses[c] {
			if live[p.word]&w.witness[p.word]&p.atoms != 0 {
				continue clauses
			}
		}
		for _, p := range w.clauses[c] {
			w.broken[p.word] |= w.lanes[p.word].filled(live[p.word] & p.atoms)
		}
		return true
	}
	return false
}

func (w *worker) remember(atoms []atom) {
	for _, a := range atoms {
		if w.witness.has(a) {
			continue
		}
		for i, conflicts := range w.row(w.conflicts, a) {
			w.witness[i] &^= conflicts
		}
		w.witness[a>>6] &^= w.field[a]
		w.witness.add(a)
	}
}
