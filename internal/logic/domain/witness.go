package domain

import (
	"cmp"
	"slices"
)

// A witness is a set of atoms that have no conflict and share no block: what is left of the last models
// found. Neighbouring states have similar models, so a search for one tries the witness's values first.

// exists reports whether a state has a model, unless the worker has been stopped.
func (w *worker) exists(s state) (found bool) {
	if w.witnessHolds(s) {
		return true
	}
	rest := w.choose(s, false)
	forced, child := len(w.trail), w.push()
	for rest.atoms != 0 && !found && !w.interrupted() {
		next := cmp.Or(rest.atoms&w.witness[rest.word], rest.atoms&-rest.atoms)
		rest.atoms &^= next
		if found = w.restrict(child, s, part{rest.word, next}) && w.exists(child); found {
			w.remember(w.trail[forced:])
		}
		w.trail = w.trail[:forced]
	}
	w.depth--
	return found
}

// witnessHolds reports whether the witness is a model of a state.
func (w *worker) witnessHolds(s state) bool {
	live := w.live(s)
	for i, atoms := range live {
		if w.lanes[i].filled(atoms) != w.lanes[i].filled(atoms&w.witness[i]) {
			return false
		}
	}
	for c := range w.unsatisfied(s).all {
		if !slices.ContainsFunc(w.clauses[c], func(p part) bool { return live[p.word]&w.witness[p.word]&p.atoms != 0 }) {
			return false
		}
	}
	return true
}

func (w *worker) remember(atoms []atom) {
	for _, a := range atoms {
		if w.witness.has(a) {
			continue
		}
		for _, p := range w.conflicts[a] {
			w.witness[p.word] &^= p.atoms
		}
		w.witness[a>>6] &^= w.field[a]
		w.witness.add(a)
	}
}
