package domain

// An atom that has no conflict left can stand in for any that looks like it and that no clause needs: each model
// of the other becomes one of its own, with the same shown values. For a hidden Boolean variable that is the rule
// of pure literals. Each clause that it satisfies can make more atoms needless.

// descend is restrict for a count, in which only the shown values matter.
func (w *worker) descend(child, s state, keep part) bool {
	possible := w.restrict(child, s, keep)
	if possible && w.projected && w.dominance.worthATry() {
		for w.dropDominated(child) {
			w.dominance.wins++
		}
	}
	return possible
}

// dropDominated reports whether it has given a block its value. No atom that it drops is in a
// clause, and none that it forces has a conflict, so nothing is left to propagate.
func (w *worker) dropDominated(s state) (forced bool) {
	live := w.live(s)
	for word := range live {
		for rest := live[word]; rest != 0; {
			p := part{int32(word), rest}
			field, class := w.field[p.first()], w.takeClass(&p)
			if rest = p.atoms; class.atoms&(class.atoms-1) == 0 {
				continue
			}
			live[word] &^= w.dominated(s, class)
			if left := (part{class.word, live[word] & field}); left.atoms&(left.atoms-1) == 0 {
				live[word] &^= field
				w.trail, forced = append(w.trail, left.first()), true
				for _, c := range w.satisfies[left.first()] {
					w.unsatisfied(s).remove(c)
				}
			}
		}
	}
	return forced
}

// dominated returns the atoms of a class that another of them can stand in for.
func (w *worker) dominated(s state, class part) (atoms uint64) {
	var harmless uint64
	for a := range class.all {
		if !w.hasConflict(s, a) {
			harmless |= 1 << (a & 63)
		}
	}
	if harmless == 0 {
		return 0
	}
	for a := range class.all {
		if !w.isNeeded(s, a) {
			atoms |= 1 << (a & 63)
		}
	}
	if harmless&^atoms == 0 {
		atoms &^= harmless & -harmless
	}
	return atoms
}

func (b *board) hasConflict(s state, a atom) bool {
	for _, p := range b.conflicts[a] {
		if s[p.word]&p.atoms != 0 {
			return true
		}
	}
	return false
}

func (b *board) isNeeded(s state, a atom) bool {
	for _, c := range b.satisfies[a] {
		if b.unsatisfied(s).has(c) {
			return true
		}
	}
	return false
}
