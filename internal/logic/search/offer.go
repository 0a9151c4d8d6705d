package search

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/internal/logic/internal/number"
	"github.com/tensorcount/tensorcount/internal/logic/search/internal/component"
)

const (
	// A component is first offered for contraction when its search has taken firstOffer, and again
	// whenever that time has grown by offerGrowth.
	firstOffer  = 20 * time.Millisecond
	offerGrowth = 4
	// After a refusal no offer is made for refusalPause times as long as the refusal took.
	refusalPause = 30
)

// A contractor passes components to [Options.Contract]. As a component goes only when its search
// has already cost as much as its contraction will, a wrong guess at most doubles the time.
type contractor struct {
	formula  *cnf.Formula
	weights  *number.Weights
	contract func(context.Context, *cnf.Formula, time.Duration) (*Count, error)

	busy sync.Mutex
	next time.Time
}

// offer tries to have the smallest component that is due contracted, and drops its search if so.
func (w *worker) offer(ctx context.Context) error {
	c := w.contractor
	if !c.busy.TryLock() {
		return nil
	}
	defer c.busy.Unlock()
	if w.polled.Before(c.next) && !w.options.hectic {
		return nil
	}
	depth := w.dueFrame()
	if depth == 0 {
		return nil
	}
	f, started := &w.frames[depth], time.Now()
	f.offered = w.clock - f.began
	part, variables, numbers := w.graph.Formula(w.set(f.set))
	value, err := w.contract(ctx, part, variables, f.offered)
	if w.polled = time.Now(); value == nil {
		c.next = w.polled.Add(refusalPause * w.polled.Sub(started))
		return err
	}
	for _, dropped := range w.frames[depth:] {
		if dropped.loan != nil {
			dropped.loan.cancelled.Store(true)
		}
	}
	if w.stats.Contracted++; w.tracer != nil {
		err = w.tracer.handOver(depth, variables, numbers)
	}
	w.frames = w.frames[:depth+1]
	w.undoBranch(f)
	w.pushValue(append(w.keepValues(f.base.values), value...))
	w.leave()
	return err
}

// dueFrame returns the depth of the deepest frame that is due an offer, or zero.
func (w *worker) dueFrame() int {
	for depth := len(w.frames) - 1; depth > 0; depth-- {
		f := &w.frames[depth]
		spent := w.clock - f.began
		if (spent >= firstOffer || w.options.hectic) && spent > offerGrowth*f.offered && w.allShown(w.set(f.set)) {
			return depth
		}
	}
	return 0
}

func (w *worker) allShown(set component.Set) bool {
	return !slices.ContainsFunc(w.graph.Variables(set), func(b component.Block) bool { return b.Bits&^w.shown[b.Index] != 0 })
}

// contract returns nil if the component is refused.
func (w *worker) contract(ctx context.Context, f *cnf.Formula, variables []int32, spent time.Duration) ([]uint64, error) {
	c := w.contractor
	if c.formula.Weights != nil {
		for _, v := range variables {
			f.Weights = append(f.Weights, c.formula.Weights[w.problem.Original[v]-1])
		}
	}
	count, err := c.contract(ctx, f, spent)
	if count == nil || err != nil {
		return nil, err
	}
	return c.weights.Encode(ctx, variables, count.Estimate, count.Exact)
}
