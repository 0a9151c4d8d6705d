// Package exact contracts tensor networks without rounding.
//
// The entries are first scaled to integers. Each subtree is then computed in the cheapest of
// three ways: in [big.Int], which suits small tensors of huge numbers; in float64, while its
// entries stay below 2^53; or modulo primes on the vector kernels. The Chinese remainder
// theorem joins the residues, and a proven bound on the result sets the number of primes. A tree may
// be taken in two halves, each with the primes that its own entries need.
package exact

import (
	"bytes"
	"context"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/precise"
	"github.com/tensorcount/tensorcount/tensor"
)

// Options limit a contraction.
type Options struct {
	// Threads defaults to all cores.
	Threads int
	// Memory is in bytes. A plan that needs more is refused. Zero sets no limit.
	Memory int64
}

// Contract returns the entries of the network's value, the last free index varying fastest.
func Contract(ctx context.Context, net *tensor.Network, plan *tensor.Plan, options Options) ([]*big.Rat, error) {
	if err := net.Validate(); err != nil {
		return nil, err
	}
	circuit, err := engine.NewCircuit(net, plan)
	if err != nil {
		return nil, err
	}
	var workspace engine.Workspace
	defer workspace.Close()
	job, err := NewJob(ctx, circuit, nil, engine.Resources{Threads: options.Threads, Memory: options.Memory, Workspace: &workspace})
	if err != nil {
		return nil, err
	}
	if err := engine.RunAll(ctx, job, nil); err != nil {
		return nil, err
	}
	return job.Result(ctx)
}

// A Job is the contraction of a circuit, in parts. It serves package count: its arguments are
// internal types, and it is no part of the public API.
type Job interface {
	engine.Job
	// Result needs all the parts to have been added.
	Result(ctx context.Context) ([]*big.Rat, error)
}

// NewJob prepares a [Job], or returns an [engine.MemoryError]. Bounds from a float64
// contraction save primes; without them it derives its own. If they have a tolerance, the job rounds
// where that is cheaper. Jobs made from the same circuit,
// bounds and memory have the same parts.
func NewJob(ctx context.Context, circuit *engine.Circuit, bounds *engine.Bounds, resources engine.Resources) (Job, error) {
	return newJob(ctx, circuit, bounds, resources, cheapest)
}

// A strategy chooses how to compute the integers. Only tests choose other than the cheapest.
type strategy int

const (
	cheapest strategy = iota
	allBig
	allBigRebalanced
	allResidues
	allFloatResidues
	mixedResidues
	inHalves
)

// An integerJob computes the result of a circuit of integers.
type integerJob interface {
	engine.Job
	integers(ctx context.Context) ([]*big.Int, error)
}

type job struct {
	integerJob
	scaled    *scaledCircuit
	resources engine.Resources
	// seal starts every outcome. It differs between jobs that scale or divide their work differently.
	seal []byte
}

func newJob(ctx context.Context, circuit *engine.Circuit, bounds *engine.Bounds, resources engine.Resources, how strategy) (Job, error) {
	s, err := scaleToIntegers(ctx, circuit, bounds)
	if err != nil {
		return nil, err
	}
	if err := s.fold(ctx, s.tinySubtrees(), resources); err != nil {
		return nil, err
	}
	if bounds != nil && bounds.Tolerance > 0 {
		rounding, err := precise.NewJob(ctx, circuit, bounds.Tolerance, resources)
		if err != nil {
			return nil, err
		}
		if rounding != nil && rounding.Effort()*effortCost < s.leastCost(resources) {
			return rounding, resources.Check(rounding.Bytes())
		}
	}
	inner, err := s.chooseJob(ctx, resources, how)
	if err != nil {
		return nil, err
	}
	return &job{integerJob: inner, scaled: s, resources: resources, seal: s.seal(inner.Parts())}, resources.Check(inner.Bytes())
}

func (j *job) Compute(ctx context.Context, parts engine.Range, advance func(float64)) ([]byte, error) {
	outcome, err := j.integerJob.Compute(ctx, parts, advance)
	if err != nil {
		return nil, err
	}
	return slices.Concat(j.seal, outcome), nil
}

func (j *job) Add(parts engine.Range, outcome []byte) error {
	outcome, sealed := bytes.CutPrefix(outcome, j.seal)
	if !sealed {
		return engine.ErrOutcome
	}
	return j.integerJob.Add(parts, outcome)
}

func (j *job) Result(ctx context.Context) ([]*big.Rat, error) {
	integers, err := j.integers(ctx)
	if err != nil {
		return nil, err
	}
	return j.scaled.unscale(ctx, integers, j.resources)
}

// eachResult shares the entries of a result among the threads, if there are many.
func eachResult(ctx context.Context, resources engine.Resources, entries int, do func(worker, entry int) error) error {
	const perThread = 256
	return parallel.Each(ctx, min(resources.Workers(), 1+entries/perThread), entries, do)
}
