package contraction

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/count/internal/call"
	"github.com/tensorcount/tensorcount/count/internal/formula"
	"github.com/tensorcount/tensorcount/count/internal/memory"
	"github.com/tensorcount/tensorcount/count/internal/plan"
	"github.com/tensorcount/tensorcount/count/internal/proof"
	"github.com/tensorcount/tensorcount/count/internal/tasks"
	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/float"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/tensor"
)

// A Contraction is the factor of a planned network.
type Contraction struct {
	Plan plan.Plan
	// Part is what a proof is about.
	Part *formula.Component
	// Marginals asks for the result of [engine.NewMarginalCircuit] instead of the value.
	Marginals bool
	// Adjust, if set, may change the circuit before it is compiled. Workers do not see it.
	Adjust func(*engine.Circuit)

	contractor *Contractor
	// memory is that of each machine that computes the parts.
	memory int64
	// runner is nil if they are computed here.
	runner tasks.Runner
	// live has the value of the plan's network, and fits its plan.
	live    *tensor.Network
	circuit *engine.Circuit
	bounds  engine.Bounds
	values  []*big.Rat
}

// slice slices the plan for fewer entries. It reports false if that changes nothing.
func (t *Contraction) slice(entries float64) (bool, error) {
	result := *t.Plan.Result
	sliced, err := decomp.Slice(result.Network, result.Plan, entries)
	if err != nil || slices.Equal(sliced.Sliced, result.Plan.Sliced) {
		return false, err
	}
	result.Plan, result.PeakEntries = sliced, min(result.PeakEntries, entries)
	result.Seconds, err = decomp.Predict(result.Network, sliced)
	if err != nil {
		return false, err
	}
	t.Plan.Result, t.circuit = &result, nil
	total := &t.contractor.Report.Plan
	total.Slices = max(total.Slices, call.Slices(&result))
	return true, nil
}

// retry reports whether a pass that failed should be tried again, because it lacked memory
// and the plan has now been sliced further.
func (t *Contraction) retry(ctx context.Context, cause error) bool {
	shortage, ok := errors.AsType[*engine.MemoryError](cause)
	if !ok {
		return false
	}
	entries := t.Plan.PeakEntries * min(0.9, memory.ArenaShare*float64(t.memory)/shortage.Bytes)
	for ; entries >= 1 && ctx.Err() == nil; entries /= 2 {
		changed, err := t.slice(entries)
		if changed || err != nil {
			return err == nil && t.Plan.Time(t.contractor.Threads) <= t.contractor.Hopeless(ctx)
		}
	}
	return false
}

func (t *Contraction) resources() engine.Resources {
	return engine.Resources{Threads: t.contractor.Threads, Memory: t.memory, Workspace: t.contractor.workspace}
}

// isWorthPruning reports whether a look at each entry of the network costs next to nothing.
func (t *Contraction) isWorthPruning() bool {
	const secondsPerTensor = 20e-6
	return t.Plan.Work() > secondsPerTensor*float64(len(t.Plan.Network.Tensors))
}

func (t *Contraction) record(bounds *engine.Bounds) tasks.Record {
	if t.live == nil {
		t.live = t.Plan.Network
		if !t.Marginals && t.Adjust == nil && t.isWorthPruning() {
			t.live = reduce.WithoutDeadValues(t.live)
		}
	}
	return tasks.Record{Network: t.live, Plan: t.Plan.Plan, Marginals: t.Marginals, Memory: t.memory, Bounds: bounds}
}

// Estimate implements [sum.Factor].
func (t *Contraction) Estimate(ctx context.Context) ([]float.Estimate, error) {
	for {
		estimates, err := t.floatPass(ctx)
		if !t.retry(ctx, err) {
			return estimates, err
		}
	}
}

func (t *Contraction) floatPass(ctx context.Context) (estimates []float.Estimate, err error) {
	t.circuit, err = t.record(nil).Circuit()
	if err != nil {
		return nil, err
	}
	if t.Adjust != nil {
		t.Adjust(t.circuit)
	}
	job, err := float.NewJob(ctx, t.circuit, t.resources())
	if err == nil {
		err = t.run(ctx, job, t.record(nil))
	}
	if err == nil {
		estimates, t.bounds, err = job.Result()
	}
	return estimates, err
}

// Exact implements [sum.Factor].
func (t *Contraction) Exact(ctx context.Context) ([]*big.Rat, error) {
	for {
		values, err := t.exactPass(ctx)
		if !t.retry(ctx, err) {
			t.values = values
			return values, err
		}
		_, err = t.Estimate(ctx) // for the bounds of the new circuit
		if err != nil {
			return nil, err
		}
	}
}

// Done describes a contraction that has been computed exactly.
func (t *Contraction) Done() proof.Contracted {
	return proof.Contracted{Part: t.Part, Plan: t.Plan.Result, Entries: t.values}
}

// Prove implements [proof.Provable].
func (t *Contraction) Prove(ctx context.Context, w *proof.Writer) error {
	t.contractor.Close()
	return t.Done().Prove(ctx, w)
}

// tolerance leaves the answer's to the contractions that can gain from it.
func (t *Contraction) tolerance() float64 {
	const briefWork = 2e-5
	if t.Plan.Work() < briefWork {
		return 0
	}
	return t.contractor.Rounding.Next()
}

func (t *Contraction) exactPass(ctx context.Context) ([]*big.Rat, error) {
	t.bounds.Tolerance = t.tolerance()
	t, job, err := t.exactJob(ctx)
	if err != nil {
		return nil, err
	}
	err = t.run(ctx, job, t.record(&t.bounds))
	if err != nil {
		return nil, err
	}
	return job.Result(ctx)
}

// run computes the job of one pass, which the record describes.
func (t *Contraction) run(ctx context.Context, job engine.Job, record tasks.Record) error {
	c, share := t.contractor, 1.0
	if seconds := t.Plan.Time(c.Threads); seconds < c.Report.Plan.Seconds {
		share = seconds / c.Report.Plan.Seconds
	}
	advance, finish := c.Watch.Meter(job.Effort(), share)
	defer finish()
	if c.Memory.Gate != nil && t.runner == nil {
		release, err := c.Memory.Admit(ctx, job.Bytes())
		if err != nil {
			return err
		}
		defer release()
		defer c.Close()
	}
	switch {
	case t.runner != nil || c.Journal != nil && t.isLong():
		return tasks.Run(ctx, job, record, c.Journal, t.runner, advance)
	case c.Progress == nil:
		return engine.RunAll(ctx, job, nil)
	}
	return engine.RunAll(ctx, job, advance)
}
