package exact

import (
	"context"
	"errors"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/float"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
	"github.com/tensorcount/tensorcount/tensor"
)

var strategies = []strategy{cheapest, allBig, allBigRebalanced, allResidues, allFloatResidues, mixedResidues, inHalves}

func floatBounds(t rapid.TB, c *engine.Circuit) *engine.Bounds {
	job, err := float.NewJob(context.Background(), c, engine.Resources{Workspace: new(engine.Workspace)})
	if err == nil {
		err = engine.RunAll(context.Background(), job, nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	_, bounds, _ := job.Result()
	return &bounds
}

// contract uses random kernels and threads, with or without float bounds, and computes the
// parts in random order on a second copy of the job, as a worker would.
func contract(t *rapid.T, r *rand.Rand, c *engine.Circuit, how strategy) []*big.Rat {
	var bounds *engine.Bounds
	if r.IntN(3) > 0 {
		bounds = floatBounds(t, c)
	}
	sets := append(kernel.Available(), nil)
	resources := engine.Resources{Threads: 1 + r.IntN(3), Kernels: sets[r.IntN(len(sets))], Workspace: new(engine.Workspace)}
	defer resources.Workspace.Close()
	job, err := newJob(t.Context(), c, bounds, resources, how)
	resources.Threads = 1 + r.IntN(3)
	worker, workerErr := newJob(t.Context(), c, bounds, resources, how)
	if err = errors.Join(err, workerErr); err != nil {
		t.Fatal(err)
	}
	for _, ends := range oracle.Ranges(r, job.Parts()) {
		parts := engine.Range{From: ends[0], To: ends[1]}
		outcome, err := worker.Compute(t.Context(), parts, nil)
		if err = errors.Join(err, job.Add(parts, outcome)); err != nil {
			t.Fatal(err)
		}
	}
	result, err := job.Result(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func checkStrategies(t *rapid.T, r *rand.Rand, c *engine.Circuit, want []*big.Rat) {
	for _, how := range strategies {
		got := contract(t, r, c, how)
		if !slices.EqualFunc(got, want, func(x, y *big.Rat) bool { return x.String() == y.String() }) {
			t.Fatalf("strategy %d: got %v, want %v", how, got, want)
		}
	}
}

func TestEveryStrategyEqualsEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		net, plan := oracle.Contraction(r, oracle.AnyWeights(r))
		c, _ := engine.NewCircuit(net, plan)
		checkStrategies(t, r, c, oracle.Contract(net))
	})
}

func TestMarginalsEqualEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		net := reduce.Network(oracle.Formula(r, 7, oracle.AnyWeights(r)))
		plan, want := oracle.Plan(r, net), oracle.Contract(net)
		for index := range tensor.Index(len(net.Sizes)) {
			open := *net
			open.Free = []tensor.Index{index}
			want = append(want, oracle.Contract(&open)...)
		}
		c, _ := engine.NewMarginalCircuit(net, &plan)
		checkStrategies(t, r, c, want)
	})
}

// These counts pass 2^53, so they cross from plain float64 to residues.
func TestStrategiesAgreeBeyondEnumeration(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		f := generate.Cubic(40+2*r.IntN(12), r.Uint64())
		if r.IntN(2) == 0 {
			f = generate.Grid(1+r.IntN(5), 20+r.IntN(60))
		}
		oracle.Weigh(r, f, oracle.Weights(r.IntN(2)))
		for i := range f.Weights {
			if r.IntN(8) == 0 {
				f.Weights[i].True = new(big.Rat).Neg(f.Weights[i].True)
			}
		}
		net := reduce.Network(f)
		planned, err := decomp.Plan(t.Context(), net, decomp.Options{Quick: true})
		if err != nil {
			t.Fatal(err)
		}
		for _, index := range r.Perm(f.Variables)[:r.IntN(3)] {
			planned.Plan.Sliced = append(planned.Plan.Sliced, tensor.Index(index))
		}
		c, _ := engine.NewCircuit(planned.Network, &planned.Plan)
		if r.IntN(2) == 0 { // where a node has several readers, some plain and some not
			c, _ = engine.NewMarginalCircuit(planned.Network, &planned.Plan)
		}
		checkStrategies(t, r, c, contract(t, r, c, allBig))
	})
}

func TestFalseBoundIsCaughtAndNotRounded(t *testing.T) {
	net := reduce.Network(generate.Grid(1, 200))
	planned, _ := decomp.Plan(t.Context(), net, decomp.Options{Quick: true})
	c, _ := engine.NewCircuit(planned.Network, &planned.Plan)
	bounds := floatBounds(t, c)
	clear(bounds.Nodes)
	job, err := newJob(t.Context(), c, bounds, engine.Resources{Workspace: new(engine.Workspace)}, allResidues)
	if err == nil {
		err = engine.RunAll(t.Context(), job, nil)
	}
	if !errors.Is(err, ErrBound) {
		t.Fatalf("got %v", err)
	}
}
