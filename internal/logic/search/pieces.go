package search

import (
	"math/bits"

	"github.com/tensorcount/tensorcount/internal/logic/problem"
	"github.com/tensorcount/tensorcount/internal/logic/sat"
	"github.com/tensorcount/tensorcount/internal/logic/search/internal/component"
)

// explore makes a branch's decision, splits what is left, and looks the pieces up. If some are
// new and the model may no longer satisfy them, it finds out whether they have one.
func (w *worker) explore(f *frame) sat.Verdict {
	if w.unproven {
		if verdict := w.enterCube(f.set); verdict != sat.Sat {
			return verdict
		}
	}
	if !w.solver.Settle() || f.decision != problem.None && !w.solver.Decide(f.decision) {
		return sat.Unsat
	}
	w.solver.Tidy()
	w.split(f)
	unknown := w.pending[f.base.pending:]
	againstModel := f.second && f.decision != problem.None
	if len(unknown) == 0 || !againstModel && !w.unproven {
		return sat.Sat
	}
	return w.repair(unknown, w.literals[f.base.literals:])
}

// split lists the literals that the branch has set, and sorts the pieces that are left.
func (w *worker) split(f *frame) {
	set := w.set(f.set)
	w.literals = w.appendAssigned(w.literals, set)
	f.traced = w.solver.Assignments()
	w.splitter.Start(set, !w.unproven, w.literals[f.base.literals:])
	for {
		from, more := len(w.blocks), false
		if w.blocks, more = w.splitter.Next(w.blocks); !more {
			return
		}
		resolved := w.resolve(w.blocks[from:])
		if w.tracer != nil {
			w.tracer.notePiece(w.blocks[from:], resolved)
		}
		if resolved {
			w.blocks = w.blocks[:from]
		} else {
			w.pending = append(w.pending, span{from, len(w.blocks)})
		}
	}
}

// appendAssigned lists the true literals of a set's variables.
func (w *worker) appendAssigned(dst []problem.Lit, set component.Set) []problem.Lit {
	for _, block := range w.graph.Variables(set) {
		for rest := block.Bits & w.solver.Assigned[block.Index]; rest != 0; rest &= rest - 1 {
			dst = append(dst, w.solver.True(block.Index<<6+int32(bits.TrailingZeros64(rest))))
		}
	}
	return dst
}

// resolve accounts for a piece that is a free variable or is in the cache.
func (w *worker) resolve(piece component.Set) bool {
	if first := piece[0]; len(piece) == 1 && first.Bits&(first.Bits-1) == 0 {
		w.free = append(w.free, first.Index<<6+int32(bits.TrailingZeros64(first.Bits)))
		return true
	}
	w.key = piece.Key(w.key[:0])
	words, hit := w.cache.Get(w.words, w.key)
	if hit {
		w.stats.CacheHits++
		w.pushValue(words)
	}
	return hit
}

// repair makes the model satisfy some pieces, if it can.
func (w *worker) repair(pieces []span, since []problem.Lit) sat.Verdict {
	w.toggleScope(pieces...)
	verdict := w.mendModel(since)
	w.toggleScope(pieces...)
	return verdict
}

func (w *worker) toggleScope(pieces ...span) {
	for _, piece := range pieces {
		for _, block := range w.graph.Variables(w.set(piece)) {
			w.request.Scope[block.Index] ^= block.Bits
		}
	}
}

// mendModel is repair for the pieces that are in scope.
func (w *worker) mendModel(since []problem.Lit) sat.Verdict {
	r := &w.request
	r.Model, r.Since, r.Afresh = w.model, since, w.unproven
	verdict, changes := w.solver.Repair(r, w.changes)
	flip(w.model, changes[len(w.changes):])
	w.changes = changes
	return verdict
}
