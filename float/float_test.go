package float

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
	"github.com/tensorcount/tensorcount/tensor"
)

func checkBound(t *rapid.T, kernels *kernel.Set) {
	r := oracle.Source(t)
	family := oracle.AnyWeights(r)
	net, plan := oracle.Contraction(r, family)
	circuit, _ := engine.NewCircuit(net, plan)
	j, err := NewJob(t.Context(), circuit, engine.Resources{Kernels: kernels, Workspace: new(engine.Workspace)})
	if err != nil {
		t.Fatal(err)
	}
	for _, ends := range oracle.Ranges(r, j.Parts()) {
		parts := engine.Range{From: ends[0], To: ends[1]}
		outcome, err := j.Compute(t.Context(), parts, nil)
		if err = errors.Join(err, j.Add(parts, outcome)); err != nil {
			t.Fatal(err)
		}
	}
	estimates, _, err := j.Result()
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range oracle.Contract(net) {
		e := estimates[i]
		if !e.Contains(want) || family < oracle.Signed && e.RelativeError() > 1e-12 {
			t.Fatalf("entry %d is %v ± %v, want %v", i, e.Value, e.Error, want)
		}
	}
}

func TestTrueValueLiesWithinTheBound(t *testing.T) {
	t.Run("default", rapid.MakeCheck(func(t *rapid.T) { checkBound(t, nil) }))
	for _, set := range kernel.Available() {
		t.Run(set.Name, rapid.MakeCheck(func(t *rapid.T) { checkBound(t, set) }))
	}
}

// chain is an equivalence of all its variables, with weights that first favour false by far
// more than the range of float64, and then true by as much.
func chain(length int) (*tensor.Network, *tensor.Plan) {
	net := &tensor.Network{Sizes: slices.Repeat([]int{2}, 2*length)}
	plan, tiny, one := new(tensor.Plan), big.NewRat(1, 1<<60), big.NewRat(1, 1)
	net.Weights = append(slices.Repeat([][]*big.Rat{{one, tiny}}, length), slices.Repeat([][]*big.Rat{{tiny, one}}, length)...)
	for i := range tensor.Index(2*length - 1) {
		net.Tensors = append(net.Tensors, tensor.Tensor{Kind: tensor.Copy, Indices: []tensor.Index{i, i + 1}})
	}
	for last, next := int32(0), int32(1); int(next) < len(net.Tensors); next++ {
		plan.Tree = append(plan.Tree, tensor.Step{Left: last, Right: next})
		last = int32(len(net.Tensors)) + next - 1
	}
	return net, plan
}

func TestEntriesFarApartAreNotLost(t *testing.T) {
	for length := 1; length < 60; length++ {
		net, plan := chain(length)
		got, err := Contract(t.Context(), net, plan, Options{})
		if want := new(big.Float).SetMantExp(big.NewFloat(2), -60*length); err != nil || got[0].Value.Cmp(want) != 0 {
			t.Fatalf("length %d: got %v, %v, want %v", length, got, err, want)
		}
	}
}

// Weights beyond the range of float64 make the machines give way to the wide arithmetic, which
// rounds differently.
func TestThreadsThatShareSlicesChangeNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, f := oracle.Source(t), generate.Cubic(30, 1)
		family := oracle.AnyWeights(r)
		oracle.Weigh(r, f, family)
		net := reduce.Network(f)
		planned, _ := decomp.Plan(t.Context(), net, decomp.Options{Quick: true})
		for _, index := range r.Perm(f.Variables)[:10] {
			planned.Plan.Sliced = append(planned.Plan.Sliced, tensor.Index(index))
		}
		circuit, _ := engine.NewCircuit(net, &planned.Plan)
		contract := func(threads int) (Estimate, engine.Bounds) {
			j, err := NewJob(t.Context(), circuit, engine.Resources{Threads: threads, Workspace: new(engine.Workspace)})
			if err != nil || j.(*job).machineCount != threads {
				t.Fatalf("got %v, or too few machines", err)
			}
			err = engine.RunAll(t.Context(), j, nil)
			estimates, bounds, resultErr := j.Result()
			if err = errors.Join(err, resultErr); err != nil {
				t.Fatal(err)
			}
			return estimates[0], bounds
		}
		alone, aloneBounds := contract(1)
		shared, sharedBounds := contract(3)
		if family <= oracle.Positive && (alone.Value.Cmp(shared.Value) != 0 || !slices.Equal(aloneBounds.Nodes, sharedBounds.Nodes)) {
			t.Fatalf("got %v and %v, or other bounds", alone.Value, shared.Value)
		}
		if gap := new(big.Float).Sub(alone.Value, shared.Value); gap.Abs(gap).Cmp(new(big.Float).Add(alone.Error, shared.Error)) > 0 {
			t.Fatalf("got %v and %v", alone.Value, shared.Value)
		}
	})
}

func TestContainsRejectsWhatIsOutside(t *testing.T) {
	e := Estimate{Value: big.NewFloat(-8), Error: big.NewFloat(0.5)}
	for numerator, want := range map[int64]bool{-35: false, -34: true, -30: true, -29: false, 32: false} {
		if got := e.Contains(big.NewRat(numerator, 4)); got != want {
			t.Errorf("%d/4: got %v", numerator, got)
		}
	}
}

func TestProductsOfEstimatesHoldTheTrueProduct(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		want, got := big.NewRat(1, 1), Round(big.NewRat(1, 1))
		for range 20 {
			x := oracle.Number(r, oracle.Signed)
			if got = got.Times(Round(x)); !got.Contains(want.Mul(want, x)) || got.RelativeError() > 1e-14 {
				t.Fatalf("%v ± %v, want %v", got.Value, got.Error, want)
			}
		}
	})
}

func TestLog10(t *testing.T) {
	for tens := range int64(400) {
		power := new(big.Float).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(tens), nil))
		if got := Log10(power); got != float64(tens) {
			t.Errorf("10^%d: got %v", tens, got)
		}
	}
	for _, exponent := range []int{-1_000_000_000, -2000, -1, 0, 1, 9, 20000} {
		for _, fraction := range []float64{1, -0.7, 1 + 0x1p-50} {
			x := big.NewFloat(fraction)
			got := Log10(x.SetMantExp(x, exponent))
			want := (math.Log(math.Abs(fraction)) + float64(exponent)*math.Ln2) / math.Ln10
			if math.Abs(got-want) > 1e-12*math.Abs(want) {
				t.Errorf("%v × 2^%d: got %v, want %v", fraction, exponent, got, want)
			}
		}
	}
}

func TestLimitsAreObeyed(t *testing.T) {
	net := reduce.Network(generate.Cubic(24, 1))
	plan := &tensor.Plan{Tree: oracle.Tree(rand.New(rand.NewPCG(1, 1)), len(net.Tensors))}
	_, err := Contract(t.Context(), net, plan, Options{Memory: 1 << 12})
	if _, ok := errors.AsType[*engine.MemoryError](err); !ok {
		t.Errorf("with little memory: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Contract(ctx, net, plan, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: %v", err)
	}
}

func TestPlannedMemoryCoversEachMachinesLeaf(t *testing.T) {
	const rank, threads = 16, 4
	leaf := tensor.Tensor{Kind: tensor.Dense, Entries: slices.Repeat([]*big.Rat{big.NewRat(1, 3)}, 1<<rank)}
	for index := range tensor.Index(rank) {
		leaf.Indices = append(leaf.Indices, index)
	}
	net := &tensor.Network{Sizes: slices.Repeat([]int{2}, rank), Tensors: []tensor.Tensor{leaf}}
	circuit, _ := engine.NewCircuit(net, &tensor.Plan{Sliced: leaf.Indices[:12]})
	j, err := NewJob(t.Context(), circuit, engine.Resources{Threads: threads})
	if least := int64(threads * (8 + wideBytes) << rank); err != nil || j.(*job).machineCount != threads || j.Bytes() < least {
		t.Errorf("got %v and %d bytes, want at least %d", err, j.Bytes(), least)
	}
}
