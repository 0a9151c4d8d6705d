package search

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/tensorcount/tensorcount/internal/logic/problem"
	"github.com/tensorcount/tensorcount/internal/logic/sat"
	"github.com/tensorcount/tensorcount/internal/logic/search/internal/component"
)

// Many hidden variables can hold a few shown ones together to the last, and keep every key apart. Splitting and caching
// then gain nothing. So a component may be listed instead: its models are found one after another, and each stands for a
// cube, in which the shown variables that it does not need are free. That is done at the sizes where it has been quicker.

// BenchmarkProjectedSearch, in package count, set these.
const (
	// A listing has at most mostListed shown variables.
	mostListed = 24
	// It cannot pause, so it is given up after listingPatience times the work of a search, or after longestListing.
	listingPatience, longestListing = 4, 1 << 23
)

// listable appends the shown variables of a component, unless it is not one to list.
func (w *worker) listable(dst []int32, set component.Set) []int32 {
	shown, all := 0, 0
	for _, block := range w.graph.Variables(set) {
		shown, all = shown+bits.OnesCount64(block.Bits&w.shown[block.Index]), all+bits.OnesCount64(block.Bits)
	}
	if shown > mostListed || shown == all {
		return dst
	}
	for _, block := range w.graph.Variables(set) {
		for rest := block.Bits & w.shown[block.Index]; rest != 0; rest &= rest - 1 {
			dst = append(dst, block.Index<<6+int32(bits.TrailingZeros64(rest)))
		}
	}
	return dst
}

// list puts the value of a component on the stack, if that is worth a try and is done in time. It returns the number
// of shown variables, or zero for a component that is never listed.
func (w *worker) list(piece span) (size int, done bool) {
	if !w.lists {
		return 0, false
	}
	w.listed = w.listable(w.listed[:0], w.set(piece))
	size = len(w.listed)
	trial := &w.listings[size]
	if size == 0 || !trial.Other() && (!w.options.hectic || w.effort()%3 == 0) {
		return size, false
	}
	slices.SortStableFunc(w.listed, func(a, b int32) int { return cmp.Compare(w.solver.Score[b], w.solver.Score[a]) })
	began, before := w.effort(), w.heights()
	if w.listUntil = began + min(longestListing, int64(listingPatience*trial.Usual())); w.options.hectic {
		w.listUntil += began % 1024
	}
	w.toggleScope(piece)
	done = w.listModels(w.listed)
	w.toggleScope(piece)
	flip(w.model, w.changes[before.changes:])
	if w.changes = w.changes[:before.changes]; !done {
		w.keepValues(before.values)
		w.solver.Settle()
		began -= int64(trial.Usual()) // which is still to be done
	}
	trial.Note(true, w.effort()-began)
	return size, done
}

// listModels puts on the stack the value of some shown variables, under an assignment that the model extends.
func (w *worker) listModels(variables []int32) (done bool) {
	var literalsRoom [mostListed]problem.Lit
	var openRoom [mostListed]int32
	literals, open, first := literalsRoom[:0], openRoom[:0], w.values()
	for _, v := range variables {
		if w.solver.Assigned[v>>6]>>(v&63)&1 == 1 {
			literals = append(literals, w.solver.True(v))
		} else {
			open = append(open, v)
		}
	}
	v := int32(-1)
	if len(open) > 0 {
		v = w.solver.Needed(open, w.model)
	}
	if w.factors = w.factors[:0]; v >= 0 {
		l := problem.LitOf(v, w.model[v])
		if w.effort() > w.listUntil || !w.listBranch(l, open, false) || !w.listBranch(l.Not(), open, true) {
			return false
		}
		if w.values() == first+2 {
			a, b := w.value(first), w.value(first+1)
			w.pushValue(w.algebra.Sum(w.keepValues(first), a, b))
		}
		w.factors, open = append(w.factors[:0], w.value(first)), nil
	}
	w.replay, w.frees = append(w.replay[:0], literals...), append(w.frees[:0], open...)
	w.pushValue(w.algebra.Product(w.keepValues(first), w.replay, w.frees, w.factors))
	w.steps += int64(20 + 4*len(w.value(first)))
	return true
}

// listBranch leaves no value if the branch has no model. Its models stay, since each suits the branches above as well.
func (w *worker) listBranch(l problem.Lit, open []int32, againstModel bool) (done bool) {
	w.solver.Settle()
	level, before := w.solver.Level(), w.solver.Assignments()
	verdict := sat.Unsat
	if w.solver.Decide(l) {
		if verdict = sat.Sat; againstModel {
			verdict = w.moveModel(before)
		}
	}
	done = verdict == sat.Unsat || verdict == sat.Sat && w.listModels(open)
	w.solver.Backtrack(level)
	return done
}

// moveModel makes the model agree with the assignments after the first so many, if it can.
func (w *worker) moveModel(before int) sat.Verdict {
	w.solver.Tidy()
	since := w.solver.Since(before)
	verdict := w.mendModel(since)
	for i := 0; verdict == sat.Sat && i < len(since); i++ {
		if v := since[i].Var(); w.model[v] != since[i].Positive() {
			w.model[v], w.changes = !w.model[v], append(w.changes, v)
		}
	}
	return verdict
}
