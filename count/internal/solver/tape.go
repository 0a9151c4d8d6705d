package solver

import (
	"cmp"
	"context"
	"errors"
	"math"
	"sync"
	"sync/atomic"

	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/contraction"
	"github.com/tensorcount/tensorcount/count/internal/query"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/internal/base/parallel"
)

// What a tape costs, in seconds and bytes. BenchmarkQueries shows whether they choose well.
const (
	secondsToSkipTerm, secondsToRecord, secondsToReplay = 10e-9, 400e-9, 15e-9
	bytesToRecord, secondsPerBaselineByte               = 100, 0.2e-9
	// A tape is tried from the fewCounts-th count on, and again whenever they have doubled. It may take as
	// long as they have.
	fewCounts = 4
	// A tree of more than maxTapedTerms is never recorded.
	maxTapedTerms = 1 << 26
)

// taping decides when the counts of a tree have earned a tape, and then keeps it.
type taping struct {
	baseline atomic.Pointer[query.Baseline]
	// useless says that a tape has proved slower than contracting.
	useless atomic.Bool

	mutex sync.Mutex
	// seconds is the least that a contraction has taken for each count.
	seconds       float64
	counts, tried int
}

func (h *taping) isTimed() bool {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return h.counts > 0
}

func (h *taping) contracted(counts int, spent float64) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if each := spent / float64(counts); h.counts == 0 || each < h.seconds {
		h.seconds = each
	}
	h.counts += counts
}

// due returns the time of one contraction, and the time that recording may take, which is zero
// unless it is to be tried now.
func (h *taping) due(pending int) (each, allowed float64) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.counts == 0 || h.counts+pending < max(fewCounts, 2*h.tried) {
		return 0, 0
	}
	h.tried = h.counts + pending
	return h.seconds, h.seconds * float64(h.tried)
}

// record leaves no baseline if the tape would be too large, or no faster than contracting.
func (h *taping) record(ctx context.Context, c *contraction.Contractor, s *treeSolver, pending int) error {
	each, allowed := h.due(pending)
	cost := s.plan.Cost
	if terms := math.Exp2(cost.Log2Flops); terms > maxTapedTerms || secondsToSkipTerm*terms >= allowed {
		return nil
	}
	arena := 8 * math.Exp2(cost.Log2Peak)
	useful := each / secondsToReplay
	operations := int(min(allowed/secondsToRecord, useful, (float64(baselineBytes(c.Call))-arena)/bytesToRecord))
	if operations <= 0 {
		return nil
	}
	release, err := c.Memory.Admit(ctx, int64(arena)+bytesToRecord*int64(operations))
	if err != nil {
		return err
	}
	defer release()
	c.EnterArithmetic()
	tape, err := query.Record(ctx, s.tree, operations)
	if err != nil {
		h.useless.Store(errors.Is(err, query.ErrTooLarge) && operations == int(useful))
		return err
	}
	baseline, err := tape.Evaluate(ctx, s.weights, c.Exact, baselineBytes(c.Call))
	if err != nil {
		return err
	}
	if h.useless.Store(secondsPerBaselineByte*float64(baseline.Bytes()) > each); !h.useless.Load() {
		h.baseline.Store(baseline)
	}
	return nil
}

// replay returns nil if the counts are better contracted.
func (h *taping) replay(ctx context.Context, c *contraction.Contractor, s *treeSolver, changes [][]query.Change) (counts []sum.Count, err error) {
	if h.baseline.Load() == nil && !h.useless.Load() {
		err = h.record(ctx, c, s, len(changes))
	}
	if baseline := h.baseline.Load(); baseline != nil && err == nil {
		counts, err = replay(ctx, c.Call, baseline, changes)
	}
	if errors.Is(err, query.ErrTooLarge) {
		return nil, nil
	}
	return counts, err
}

// PassesForMarginals is what a pass up and down a tree costs, in counts.
const PassesForMarginals = 3

// replayMarginals returns no parts if they are better contracted. It is for Float mode.
func (h *taping) replayMarginals(ctx context.Context, c *contraction.Contractor, s *treeSolver, changes []query.Change) (total sum.Count, parts [][2]sum.Count, err error) {
	if h.baseline.Load() == nil && !h.useless.Load() {
		err = h.record(ctx, c, s, PassesForMarginals)
	}
	baseline := h.baseline.Load()
	if errors.Is(err, query.ErrTooLarge) {
		return total, nil, nil
	} else if baseline == nil || err != nil {
		return total, nil, err
	}
	release, err := c.Memory.Admit(ctx, 2*baseline.Bytes())
	if err != nil {
		return total, nil, err
	}
	defer release()
	c.EnterArithmetic()
	return baseline.Marginals(changes)
}

func replay(ctx context.Context, c call.Call, baseline *query.Baseline, changes [][]query.Change) ([]sum.Count, error) {
	const growth = 4 // of the integers, with longer weights
	each := growth * baseline.Bytes()
	workers := int(min(int64(min(c.Threads, len(changes))), c.Memory.Bytes/each))
	if workers == 0 {
		return nil, query.ErrTooLarge
	}
	release, err := c.Memory.Admit(ctx, int64(workers)*each)
	if err != nil {
		return nil, err
	}
	defer release()
	c.EnterArithmetic()
	counts := make([]sum.Count, len(changes))
	err = parallel.Each(ctx, workers, len(changes), func(_, i int) (err error) {
		counts[i].Estimate, counts[i].Exact, err = baseline.Count(ctx, changes[i], each)
		return cmp.Or(err, sum.Check(counts[i]))
	})
	return counts, err
}

func (h *taping) bytes() int64 {
	if baseline := h.baseline.Load(); baseline != nil {
		return baseline.Bytes()
	}
	return 0
}
