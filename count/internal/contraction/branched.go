package contraction

import (
	"context"
	"math/big"

	"github.com/tensorcount/tensorcount/count/internal/branch"
	"github.com/tensorcount/tensorcount/count/internal/clock"
	"github.com/tensorcount/tensorcount/count/internal/fault"
	"github.com/tensorcount/tensorcount/count/internal/plan"
	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/count/internal/tasks"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/float"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
)

// A branched contraction is counted by its branches. A proof is still of the plan, so it checks the branching too.
type branched struct {
	*Contraction
	job    *branch.Job
	record tasks.Record
}

func (c *Contractor) mayBranch(memory int64) bool {
	return c.Method == decomp.Auto && memory >= branch.LeastMemory
}

// weighBranching corrects the forecast of a long contraction for its branches, and makes a plan that is out of reach
// final if they are not. A proof would be of the tree.
func (e *entrant) weighBranching(ctx context.Context, horizon float64) error {
	// An estimate takes about a second, so search has had as long before it. In BenchmarkRandomClauses no wider tree
	// is within reach.
	const leastHorizon, reach, mostTensors, mostRank = 16, 16, 2000, 64
	// A thorough one takes twice that, which BenchmarkBranching repays from longWork on. Below clearGain it is noise.
	const longWork, clearGain = 100, 1.5
	c, p := e.contractor, e.Found
	limit := min(reach*horizon, c.Hopeless(ctx)*float64(c.Threads))
	thorough := p.Work() <= limit && (p.Work() > longWork || p.Time(c.Threads) > c.Now.Left(ctx))
	if c.Certify || !c.mayBranch(c.Memory.Bytes) || len(p.Plan.Tree) > mostTensors || p.Cost.Log2Largest > mostRank {
		return nil
	}
	if horizon < leastHorizon || e.Forecast().Sure || p.Branched > 0 || e.surveyed ||
		!thorough && (p.Work() <= horizon || e.branchedWork > limit) {
		return nil
	}
	net, err := p.Plan.Apply(p.Network)
	if err != nil {
		return err
	}
	outlook, err := branch.Estimate(ctx, net, p.Plan.Tree, branch.Survey{Passes: p.Passes, Limit: limit, Threads: c.Threads, Thorough: thorough})
	e.branchedWork, e.surveyed = outlook.Work, thorough
	switch gain := p.Work() / outlook.Work; {
	case err != nil || outlook.Work > limit:
	case outlook.Steep && gain > 1:
		e.Conclude(&plan.Plan{Result: p.Result, Passes: p.Passes, Branched: outlook.Work}, horizon)
	case gain > clearGain:
		e.Discount(gain)
	}
	return err
}

// branch returns the factor of the contraction's value, which branches if that pays.
func (t *Contraction) branch(ctx context.Context) (sum.Factor, error) {
	c, p := t.contractor, &t.Plan
	if !c.mayBranch(t.memory) {
		return t.unbranched(ctx)
	}
	c.Watch.Enter(clock.Plan)
	net, err := p.Plan.Apply(p.Network)
	if err != nil {
		return nil, err
	}
	set, err := branch.Plan(ctx, net, p.Plan.Tree, p.Seconds, p.Passes, c.Threads)
	if err != nil {
		return nil, err
	} else if set == nil {
		return t.unbranched(ctx)
	}
	// A leaf needs no more than the plan, and usually far less.
	const leastBytes = 8 * branch.LeastMemory
	memory := int64(min(float64(t.memory), max(leastBytes, 2*8*p.PeakEntries)))
	if p.Branched > 0 {
		memory = min(memory, leastBytes)
	}
	job, err := branch.NewJob(net, set, memory, c.Threads)
	if err != nil {
		return nil, err
	}
	return &branched{t, job, tasks.Record{Network: net, Branches: set, Memory: memory}}, nil
}

// unbranched refuses a tree that only its branches had brought within reach.
func (t *Contraction) unbranched(ctx context.Context) (sum.Factor, error) {
	c, estimated := t.contractor, t.Plan.Branched > 0
	if t.Plan.Branched = 0; estimated && t.Plan.Time(c.Threads) > c.Hopeless(ctx) {
		return nil, fault.ErrTime
	}
	return t, nil
}

// Estimate implements [sum.Factor].
func (b *branched) Estimate(ctx context.Context) ([]float.Estimate, error) {
	count, err := b.pass(ctx)
	return []float.Estimate{count.Estimate}, err
}

// Exact implements [sum.Factor].
func (b *branched) Exact(ctx context.Context) ([]*big.Rat, error) {
	b.record.Bounds = &engine.Bounds{Tolerance: b.tolerance()}
	b.job.Exact, b.job.Tolerance = true, b.record.Bounds.Tolerance
	count, err := b.pass(ctx)
	b.values = []*big.Rat{count.Exact}
	return b.values, err
}

func (b *branched) pass(ctx context.Context) (sum.Count, error) {
	b.contractor.Close() // the job's machines have pages of their own
	err := b.run(ctx, b.job, b.record)
	if err != nil {
		return sum.Count{}, err
	}
	return b.job.Result(ctx)
}
