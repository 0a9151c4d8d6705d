package search

import (
	"context"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/internal/logic/internal/trial"
	"github.com/tensorcount/tensorcount/internal/logic/problem"
	"github.com/tensorcount/tensorcount/internal/logic/sat"
	"github.com/tensorcount/tensorcount/internal/logic/search/internal/component"
)

const (
	// pollWork is done between looks at the clock and at the other threads.
	pollWork = 1 << 14
	// A branch is lent only if its sibling has taken lendAfter, since a move costs some microseconds.
	lendAfter = 200 * time.Microsecond
	// smallestStack is allowed to a job whatever the memory.
	smallestStack = 64 << 10
)

// A worker is the state of one thread.
type worker struct {
	*engine
	solver   *sat.Solver
	splitter *component.Splitter
	algebra  algebra
	// tracer is nil unless a proof is wanted.
	tracer *tracer
	stats  Stats

	*job
	// interrupted reports whether the run is over.
	interrupted func() bool
	polled      time.Time
	// steps is the work done outside the solver and the splitter.
	steps, pollAt int64

	request sat.Request
	key     []uint64
	factors [][]uint64
	replay  []problem.Lit

	// listings compares listing with search, by the number of shown variables.
	listings      [mostListed + 1]trial.Trial
	listed, frees []int32
	listUntil     int64
}

func newWorker(e *engine) *worker {
	w := &worker{engine: e, splitter: component.NewSplitter(e.graph), algebra: e.newAlgebra()}
	if e.options.Proof == nil {
		w.solver = sat.New(e.index, e.learnedBytes, nil)
	} else {
		w.tracer = &tracer{worker: w, numbered: int32(e.constraints), told: make([]bool, e.problem.Variables)}
		w.solver = sat.New(e.index, e.learnedBytes, w.tracer)
	}
	w.request = sat.Request{Scope: make([]uint64, len(e.shown)), Stop: func() bool { return w.due() && !w.poll() }}
	if len(e.workers) > 1 {
		w.solver.Join(&e.exchange)
	}
	return w
}

// work advances a job until it is finished, has to wait, or the run is over.
func (w *worker) work(ctx context.Context, deadline time.Time, j *job) error {
	undisturbed := w.job == j && len(w.workers) == 1
	w.job, w.polled = j, time.Now()
	w.interrupted = func() bool {
		return w.pool.closed.Load() || ctx.Err() != nil || !deadline.IsZero() && w.polled.After(deadline)
	}
	if !undisturbed {
		w.resume()
	}
	for {
		outcome := w.step()
		if outcome == advanced && w.due() {
			if err := w.review(ctx); err != nil {
				w.pool.put(j)
				return err
			}
			if !w.poll() {
				outcome = stopped
			}
		}
		switch {
		case outcome == advanced:
			continue
		case outcome == finished:
			return w.finish()
		case outcome == stopped && j.loan.needed():
			w.pool.put(j)
			w.pool.close()
		}
		return nil
	}
}

// resume gives the solver the job's assignment. It has a model, so nothing can fail.
func (w *worker) resume() {
	w.solver.Backtrack(0)
	w.solver.Settle()
	for _, l := range w.context {
		w.solver.Decide(l)
	}
	for depth := range w.frames {
		w.frames[depth].listable = 0
		if w.frames[depth].level = w.solver.Level(); w.frames[depth].opened {
			w.replay = w.path(w.replay[:0], depth)
			for _, l := range w.replay {
				w.solver.Decide(l)
			}
		}
	}
}

func (w *worker) finish() error {
	if w.tracer != nil {
		w.tracer.emit(eventLeave)
		err := w.tracer.flush()
		if err != nil {
			return err
		}
	}
	var value []uint64
	if w.values() > 0 {
		value = slices.Clone(w.value(0))
	}
	if w.pool.repay(w.loan, value); w.loan == w.root {
		w.pool.close()
	}
	return nil
}

func (w *worker) effort() int64 { return w.solver.Work + w.splitter.Work + w.steps }

func (w *worker) due() bool { return w.effort() >= w.pollAt }

// poll keeps the clock, feeds idle threads, and reports whether the job should go on.
func (w *worker) poll() bool {
	if !w.options.hectic {
		w.pollAt = w.effort() + pollWork
	}
	now := time.Now()
	w.clock, w.polled = w.clock+now.Sub(w.polled), now
	if w.tellProgress(); w.tracer == nil && (w.pool.demand.Load() > 0 || w.options.hectic) {
		w.feed()
	}
	return !w.interrupted() && w.loan.needed()
}

// feed lends the second branch that is nearest to the root, and so likely to be the largest.
func (w *worker) feed() {
	for depth := range w.frames {
		f := &w.frames[depth]
		if w.clock-f.began < lendAfter && !w.options.hectic {
			return
		}
		if !f.second && f.loan == nil {
			w.stats.Loans++
			w.pool.put(w.lend(depth))
			return
		}
	}
}

// review sees to what can only be done between steps.
func (w *worker) review(ctx context.Context) error {
	if w.bytes() > w.stackBytes+smallestStack || w.overfull != nil && w.overfull() {
		return ErrMemory
	}
	if w.tracer != nil {
		err := w.tracer.flush()
		if err != nil {
			return err
		}
	}
	if w.contractor == nil {
		return nil
	}
	return w.offer(ctx)
}
