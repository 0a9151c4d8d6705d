package domain

import (
	"math/bits"

	"github.com/tensorcount/tensorcount/internal/logic/domain/internal/leaf"
)

// A state in which every block has two atoms left is a Boolean formula. If that is small, tables count it.

// BenchmarkDomains, in package count, set these.
const (
	// A state of fewer than leastTabled blocks is quicker searched, and one of more than mostCovered shown ones is first branched on.
	leastTabled, mostCovered = 16, 14
)

// mostTabledClauses bounds the memory of a cover.
const mostTabledClauses = 1024

// A tabulator is one thread's room for tables.
type tabulator struct {
	// leastTabled is the constant, unless a test has lowered it.
	leastTabled int
	formula     leaf.Formula
	// shown has the atoms of each shown variable, the false one first, and hidden an atom of each hidden one.
	shown  [][2]atom
	hidden []atom
	// literals has a literal for each listed atom, and none for the others.
	listed     []atom
	literals   []leaf.Clause
	eliminator leaf.Eliminator
	coverer    leaf.Coverer
	weigher    weigher
}

// byTables counts a state of so many blocks, if tables suit it.
func (w *worker) byTables(s state, blocks int) (t tally, done bool) {
	if blocks < w.leastTabled || !w.listVariables(s, blocks) {
		return 0, false
	}
	f, weighted := &w.formula, w.hasWeights()
	covers := f.Hidden > 0 && f.Shown <= mostCovered
	if !covers && (weighted || blocks > leaf.MostVariables) || !w.listClauses(s) {
		return 0, false
	}
	base := len(w.stack)
	if !covers {
		count, done := w.eliminator.Count(f)
		return w.weigh(base, tally(count), w.hidden), done
	}
	models, variables := w.coverer.Models(f)
	if weighted {
		return w.weigh(base, w.weighModels(models, variables), w.hidden), true
	}
	for _, word := range models {
		t += tally(bits.OnesCount64(word))
	}
	return w.weigh(base, t, w.hidden), true
}

// listVariables reports whether all blocks have two atoms, and are few enough.
func (w *worker) listVariables(s state, blocks int) bool {
	live, atoms := w.live(s), 0
	if blocks > leaf.MostVariables && (!w.projected || blocks > leaf.MostVariables+mostCovered) {
		return false
	}
	for _, word := range live {
		atoms += bits.OnesCount64(word)
	}
	if atoms != 2*blocks {
		return false
	}
	for _, a := range w.listed {
		w.literals[a] = leaf.Clause{}
	}
	w.listed = w.listed[:0]
	w.shown, w.hidden = w.shown[:0], w.hidden[:0]
	for word, atoms := range live {
		for p := (part{int32(word), atoms}); p.atoms != 0; p.atoms &= p.atoms - 1 {
			no := p.first()
			p.atoms &= p.atoms - 1
			yes := p.first()
			w.listed = append(w.listed, no, yes)
			if w.alike[no]>>(yes&63)&1 == 0 {
				bit := uint64(1) << len(w.shown)
				w.literals[no], w.literals[yes] = leaf.Clause{Shown: leaf.Literals{False: bit}}, leaf.Clause{Shown: leaf.Literals{True: bit}}
				w.shown = append(w.shown, [...]atom{no, yes})
			} else {
				bit := uint64(1) << len(w.hidden)
				w.literals[no], w.literals[yes] = leaf.Clause{Hidden: leaf.Literals{False: bit}}, leaf.Clause{Hidden: leaf.Literals{True: bit}}
				w.hidden = append(w.hidden, no)
			}
		}
	}
	w.formula.Shown, w.formula.Hidden = len(w.shown), len(w.hidden)
	return max(len(w.shown), len(w.hidden)) <= leaf.MostVariables
}

func (w *worker) hasWeights() bool {
	for i := 0; w.weights != nil && i < len(w.shown); i++ {
		if pair := w.shown[i]; w.weights[pair[0]] != nil || w.weights[pair[1]] != nil {
			return true
		}
	}
	return false
}

// listClauses reports whether the clauses and conflicts of a state are few enough.
func (w *worker) listClauses(s state) bool {
	live, clauses := w.live(s), w.formula.Clauses[:0]
	for word, atoms := range live {
		for a := range (part{int32(word), atoms}).all {
			for _, p := range w.conflicts[a] {
				for b := range (part{p.word, p.atoms & live[p.word]}).all {
					if a < b {
						clauses = append(clauses, w.literals[a].With(w.literals[b]).Negated())
					}
				}
			}
		}
	}
	for c := range w.unsatisfied(s).all {
		var clause leaf.Clause
		for _, a := range w.members[c] {
			clause = clause.With(w.literals[a])
		}
		if !clause.Holds() {
			clauses = append(clauses, clause)
		}
	}
	w.formula.Clauses = clauses
	return len(clauses) <= mostTabledClauses
}
