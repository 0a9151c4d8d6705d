package search

import (
	"github.com/tensorcount/tensorcount/internal/logic/problem"
	"github.com/tensorcount/tensorcount/internal/logic/sat"
	"github.com/tensorcount/tensorcount/internal/logic/search/internal/component"
)

// A search is this recursion, with its stack in a job so that it can pause and change threads:
//
//	count(component) = branch(l) + branch(¬l), for a literal l of the component
//	branch(l)        = 0 if no model has l, or else
//	                   the weights of l and of what it implies × count(piece) for each piece left
//
// A frame is a call of count. Each of its branches is opened, has its pending pieces entered one
// by one, and is closed. Every piece and every branch with a model leaves a value on the stack.

type outcome uint8

const (
	advanced outcome = iota
	finished
	waiting // for a loan
	stopped
)

// step takes the top frame one step further.
func (w *worker) step() outcome {
	switch f := w.top(); {
	case f.opened && len(w.pending) > f.base.pending:
		w.enter()
		return advanced
	case f.opened:
		w.multiply(f)
		return w.close(f)
	case f.second && f.loan != nil:
		return w.collect(f)
	default:
		return w.open(f)
	}
}

// open starts a branch. One without a model is closed at once.
func (w *worker) open(f *frame) outcome {
	f.factors = w.values()
	if w.tracer != nil {
		w.tracer.beginBranch()
	}
	verdict := w.explore(f)
	if w.tracer != nil {
		w.tracer.endBranch(verdict)
	}
	if verdict == sat.Sat {
		f.opened, f.pieces, w.unproven = true, len(w.pending)-f.base.pending, false
		return advanced
	}
	w.keepValues(f.factors)
	if verdict == sat.Unsat {
		return w.close(f)
	}
	w.undoBranch(f)
	return stopped
}

// collect closes a branch that another job has counted, or waits for that.
func (w *worker) collect(f *frame) outcome {
	if !w.pool.collect(f.loan, w.job) {
		return waiting
	}
	if w.progress.add(-f.loan.told); f.loan.value != nil {
		w.pushValue(append(w.words, f.loan.value...))
	}
	return w.close(f)
}

// enter starts on the next component of the top frame's branch.
func (w *worker) enter() {
	last := len(w.pending) - 1
	piece := w.pending[last]
	w.pending = w.pending[:last]
	set := w.set(piece)
	w.solver.Settle()
	if !w.meets(set, w.shown) { // it has a model, so it counts as one
		w.pushValue(w.algebra.Product(w.words, nil, nil, nil))
		w.remember(set)
		if w.tracer != nil {
			w.tracer.showModel(set)
			w.tracer.emit(eventLeave)
		}
		return
	}
	size, listed := w.list(piece)
	if listed {
		w.stats.Listed++
		w.remember(set)
		return
	}
	f := frame{set: piece, decision: problem.None, second: true, level: w.solver.Level(), base: w.heights(), began: w.clock}
	f.listable, f.effort = size, w.effort()
	if !w.meets(set, w.solver.Assigned) { // or else a lemma has set some since the split
		v := w.choose(set)
		f.decision, f.second = problem.LitOf(v, w.model[v]), false
	}
	w.frames = append(w.frames, f)
}

// meets reports whether a component has one of the variables of a bit set.
func (w *worker) meets(set component.Set, variables []uint64) bool {
	for _, block := range w.graph.Variables(set) {
		if block.Bits&variables[block.Index] != 0 {
			return true
		}
	}
	return false
}

// remember caches the top value.
func (w *worker) remember(set component.Set) {
	w.key = set.Key(w.key[:0])
	w.cache.Put(w.key, w.value(w.values()-1))
}

// multiply replaces the values of a branch's components by that of the branch.
func (w *worker) multiply(f *frame) {
	w.factors = w.factors[:0]
	for i := f.factors; i < w.values(); i++ {
		w.factors = append(w.factors, w.value(i))
	}
	w.pushValue(w.algebra.Product(w.keepValues(f.factors), w.literals[f.base.literals:], w.free[f.base.free:], w.factors))
	w.steps += int64(20 + 4*len(w.value(f.factors)))
}

func (w *worker) undoBranch(f *frame) {
	w.solver.Backtrack(f.level)
	w.clearBranch(f)
}

// close ends a branch. After the last one it adds their values, and leaves the frame.
func (w *worker) close(f *frame) outcome {
	w.undoBranch(f)
	if !f.second {
		f.decision, f.second = f.decision.Not(), true
		return advanced
	}
	if len(w.frames) == 1 {
		return finished
	}
	if first := f.base.values; w.values() == first+2 {
		a, b := w.value(first), w.value(first+1)
		w.pushValue(w.algebra.Sum(w.keepValues(first), a, b))
	}
	if w.leave(); w.tracer != nil {
		w.tracer.emit(eventLeave)
	}
	return advanced
}

// leave pops a frame whose value is on the stack.
func (w *worker) leave() {
	f := w.top()
	if w.remember(w.set(f.set)); f.listable > 0 && f.loan == nil {
		w.listings[f.listable].Note(false, w.effort()-f.effort)
	}
	w.frames = w.frames[:len(w.frames)-1]
}
