package domain

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/logic/internal/memo"
	"github.com/tensorcount/tensorcount/internal/logic/internal/number"
)

// BenchmarkDomains, in package count, set these.
const (
	// A sample takes sampleShare of the horizon at most, and ends once it points to hope times the horizon.
	sampleShare, hope = 0.04, 4
	// leastSample pieces make a forecast. Those of a projected formula with long clauses differ far more.
	leastSample, leastUnevenSample = 8, wholePieces / 16
	// A few pieces take much of the time, and most samples have none of them.
	unseenTail = 1.2
	// A sample's cache has one part in sampleMemory.
	sampleMemory = 8
)

// Sample counts some of the pieces, for a time that is small beside a horizon in seconds. It returns
// the seconds that the others will take, which are infinite if too few were finished to tell.
func (c *Counter) Sample(ctx context.Context, horizon float64) (seconds float64, err error) {
	defer c.Forget()
	ps, began := &c.pieces, time.Now()
	c.cut(func() bool { return ctx.Err() != nil || time.Since(began).Seconds() > sampleShare*horizon })
	if !ps.cut {
		return math.Inf(1), ctx.Err()
	}
	began, waiting := time.Now(), len(ps.open)
	err = c.work(ctx, c.cacheBytes/sampleMemory, func(finished int) bool {
		return time.Since(began).Seconds() > horizon*min(sampleShare, hope*float64(finished+len(c.workers))/float64(waiting))
	})
	switch ps.sampled += time.Since(began).Seconds(); {
	case len(ps.open) == 0:
		return 0, err
	case ps.finished < leastSample, ps.finished < leastUnevenSample && c.projected && c.hasBooleanClauses(len(triad{})+1):
		return math.Inf(1), err
	}
	return unseenTail * ps.sampled * float64(len(ps.open)) / float64(ps.finished), err
}

// SuitsLearning reports whether a search that learns clauses may be the quicker.
func (c *Counter) SuitsLearning() bool {
	return c.hasBooleanClauses(len(triad{})+1) || c.hasBooleanClauses(len(triad{})) && c.projected
}

// hasBooleanClauses reports whether the blocks are mostly plain variables, the board is not loose, and some clause has so many atoms.
func (c *Counter) hasBooleanClauses(length int) bool {
	if c.board == nil || c.loose {
		return false
	}
	return c.atoms() < leastGroup*c.blocks && slices.ContainsFunc(c.members, func(atoms []atom) bool { return len(atoms) >= length })
}

// Run counts on for about the given time, or without limit if that is zero. It returns nil if the count
// is not finished by then. It may be called again after that, or after a context's error.
func (c *Counter) Run(ctx context.Context, budget time.Duration) (*number.Result, error) {
	began := time.Now()
	c.cut(func() bool { return ctx.Err() != nil })
	err := ctx.Err()
	if err == nil {
		err = c.work(ctx, c.cacheBytes, func(int) bool { return budget > 0 && time.Since(began) > budget })
	}
	if err != nil || len(c.pieces.open) > 0 {
		return nil, err
	}
	total := c.pieces.total
	if total != nil {
		total = c.workers[0].Product(nil, c.fixed, nil, [][]uint64{total})
	}
	return c.weights.Decode(ctx, total)
}

func (c *Counter) cut(stop func() bool) {
	if !c.pieces.cut {
		c.pieces.grow(c.workers[0], stop)
	}
}

// work counts open pieces until enough says so, which is told how many this call has finished.
func (c *Counter) work(ctx context.Context, cacheBytes int64, enough func(finished int) bool) error {
	if c.cache == nil {
		c.cache = memo.New(cacheBytes)
	}
	ps, before := &c.pieces, c.pieces.finished
	var mutex sync.RWMutex
	stop := func() bool {
		mutex.RLock()
		defer mutex.RUnlock()
		return ctx.Err() != nil || enough(ps.finished-before)
	}
	for _, w := range c.workers {
		w.cache, w.stop, w.stopped = c.cache, stop, false
	}
	err := parallel.Each(ctx, len(c.workers), len(ps.open), func(thread, i int) error {
		w := c.workers[thread]
		if w.stopped = w.stopped || stop(); w.stopped {
			return nil
		}
		value := w.countPiece(ps.open[i])
		if !w.stopped {
			mutex.Lock()
			defer mutex.Unlock()
			c.finish(w, i, value, before)
		}
		return nil
	})
	ps.open = slices.DeleteFunc(ps.open, func(p piece) bool { return p.state == nil })
	if err != nil {
		return err
	}
	return ctx.Err()
}

// finish adds up a piece, and marks it. The open pieces include all those finished after the first so many.
func (c *Counter) finish(w *worker, i int, value []uint64, first int) {
	ps := &c.pieces
	if ps.total == nil {
		ps.total = slices.Clone(value)
	} else if value != nil {
		ps.total = w.Sum(ps.total[:0], ps.total, value)
	}
	if ps.open[i].state, ps.finished = nil, ps.finished+1; c.options.Progress != nil {
		c.options.Progress(float64(ps.finished) / float64(first+len(ps.open)))
	}
}

// countPiece returns nil if a piece has no model.
func (w *worker) countPiece(p piece) []uint64 {
	s := w.push()
	copy(s, p.state)
	w.stack = w.stack[:0]
	t := w.count(s)
	if w.depth--; t == 0 {
		return nil
	}
	return w.words(w.weigh(0, t, p.forced), &w.right)
}
