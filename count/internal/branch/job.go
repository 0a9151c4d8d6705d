package branch

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/count/internal/sum"
	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/tensor"
)

const (
	// LeastMemory holds the plans of a job and one machine's tensors.
	LeastMemory = 64 << 20
	// One part in plansShare of the memory holds the leaves at hand, and another keeps some for the second pass.
	plansShare, bytesPerStep = 8, 32
)

// A Job is a [Set] as an [engine.Job], whose parts are the branches. Whoever computes a part splits it into leaves.
type Job struct {
	// Exact says that the pass is the second, in which the leaves are contracted exactly.
	Exact bool
	// Tolerance is as in [engine.Bounds]. It is ignored if the branches may cancel.
	Tolerance float64

	set     *Set
	planner planner
	memory  int64
	// signed says that the network has a negative number, which a branch need not have.
	signed bool
	// kept has the leaves of each part, as far as they fit.
	kept      [][]*leaf
	keptBytes int64
	added     []sum.Count
}

// NewJob takes the valid network that a set was made for, and checks the set.
func NewJob(net *tensor.Network, set *Set, memory int64, threads int) (*Job, error) {
	whole := reduce.NewRestriction(net)
	if whole == nil || len(set.Branches) == 0 || !(set.Passes >= 1) || slices.ContainsFunc(set.Branches, func(b Branch) bool { return !b.fits(whole) }) {
		return nil, errors.New("the branches do not fit the network")
	}
	p := planner{mostRepair: mostRepair, whole: whole, passes: set.Passes, steps: float64(len(net.Tensors)), threads: engine.Resources{Threads: threads}.Workers()}
	return &Job{set: set, planner: p, memory: memory, signed: isSigned(net), kept: make([][]*leaf, len(set.Branches))}, nil
}

func isSigned(net *tensor.Network) bool {
	return slices.ContainsFunc(net.Weights, rational.AnyNegative) ||
		slices.ContainsFunc(net.Tensors, func(t tensor.Tensor) bool { return rational.AnyNegative(t.Entries) })
}

func (b Branch) fits(r *reduce.Restriction) bool {
	for _, fix := range b.Path {
		if fix.Index < 0 || int(fix.Index) >= len(r.Sizes) || fix.Value < 0 || fix.Value >= r.Sizes[fix.Index] {
			return false
		}
		if r = r.With(fix); r == nil {
			return false
		}
	}
	_, err := (&tensor.Plan{Tree: b.Tree}).Apply(remainsOf(r).Network)
	return err == nil && b.Seconds >= 0
}

// Parts implements [engine.Job].
func (j *Job) Parts() int { return len(j.set.Branches) }

// Bytes implements [engine.Job].
func (j *Job) Bytes() int64 { return j.memory }

// Effort implements [engine.Job].
func (j *Job) Effort() float64 { return j.effortOf(j.set.Seconds()) }

func (j *Job) effortOf(seconds float64) float64 {
	if j.Exact {
		seconds *= max(1, j.set.Passes-1)
	}
	return seconds / engine.SecondsPerEffort
}

// Compute implements [engine.Job].
func (j *Job) Compute(ctx context.Context, parts engine.Range, advance func(effort float64)) ([]byte, error) {
	machines := make([]machine, max(1, min(int64(j.planner.threads), 2*j.memory/LeastMemory)))
	for i := range machines {
		machines[i].workspace.Hoards = true
	}
	p := pass{Job: j, machines: machines, advance: advance, total: sum.Constant(new(big.Rat), j.Exact)}
	defer p.closeMachines()
	for rest := parts; rest.From < rest.To; {
		taken, err := p.addSome(ctx, rest)
		if err != nil {
			return nil, err
		}
		rest.From += taken
	}
	return sum.Encode(p.total)
}

// Add implements [engine.Job].
func (j *Job) Add(_ engine.Range, outcome []byte) error {
	count, err := sum.Decode(outcome, j.Exact)
	j.added = append(j.added, count)
	return err
}

// Result ends a pass, and needs all its parts to have been added.
func (j *Job) Result(ctx context.Context) (sum.Count, error) {
	added := j.added
	j.added = nil
	return sum.Add(ctx, added)
}
