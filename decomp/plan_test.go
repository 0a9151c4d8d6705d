package decomp_test

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/decomp/internal/model"
	"github.com/tensorcount/tensorcount/exact"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
	"github.com/tensorcount/tensorcount/tensor"
)

var methods = []decomp.Method{decomp.Auto, decomp.LG, decomp.FT, decomp.Greedy, decomp.Metis, decomp.GN}

func cubic(vertices int) *tensor.Network { return reduce.Network(generate.Cubic(vertices, 1)) }

// anyNetwork draws a formula's network or a dense one, both with some free indices.
func anyNetwork(r *rand.Rand, indices int) *tensor.Network {
	if r.IntN(2) == 0 {
		return oracle.Network(r, indices*2/3, oracle.Positive)
	}
	net := reduce.Network(oracle.Formula(r, indices, oracle.Positive))
	for _, index := range r.Perm(len(net.Sizes))[:r.IntN(min(len(net.Sizes), 3)+1)] {
		net.Free = append(net.Free, tensor.Index(index))
	}
	return net
}

// plan returns a result that has been checked against its network, and that network factored.
func plan(t rapid.TB, net *tensor.Network, options decomp.Options) (*decomp.Result, *tensor.Network) {
	t.Helper()
	result, err := decomp.Plan(context.Background(), net, options)
	if err != nil {
		t.Fatal(err)
	}
	factored, err := result.Plan.Apply(result.Network)
	if err != nil {
		t.Fatal(err)
	}
	got, want := result.Cost, factored.Cost(result.Plan.Tree, nil)
	if got.MaxRank != want.MaxRank || !(math.Abs(got.Log2Flops-want.Log2Flops)+math.Abs(got.Log2Moved-want.Log2Moved)+
		math.Abs(got.Log2Peak-want.Log2Peak)+math.Abs(got.Log2Largest-want.Log2Largest) < 1e-6) {
		t.Fatalf("cost %+v, want %+v", got, want)
	}
	if seconds, err := decomp.Predict(result.Network, result.Plan); err != nil || seconds != result.Seconds {
		t.Fatalf("predicted %g (%v), and the result says %g", seconds, err, result.Seconds)
	}
	return result, factored
}

func TestEveryMethodKeepsTheValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		net := anyNetwork(r, 8)
		want := oracle.Contract(net)
		for _, method := range methods {
			result, _ := plan(t, net, decomp.Options{Method: method, Seed: r.Uint64(), MaxTime: 2 * time.Millisecond, MaxEntries: float64(r.IntN(2) * r.IntN(500))})
			if result.Seconds > 1e-4 { // the paper's methods can be slow even here
				continue
			}
			got, err := exact.Contract(t.Context(), result.Network, &result.Plan, exact.Options{})
			if err != nil || !slices.EqualFunc(got, want, func(a, b *big.Rat) bool { return a.Cmp(b) == 0 }) {
				t.Fatalf("%s gives %v (%v), want %v", method, got, err, want)
			}
		}
	})
}

func TestEffortNeverMakesAPlanWorse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		net := anyNetwork(r, 40)
		quick, factored := plan(t, net, decomp.Options{Quick: true})
		for i, piece := range factored.Tensors {
			if piece.Kind != tensor.Dense && len(piece.Indices) > 6 {
				t.Fatalf("tensor %d keeps rank %d", i, len(piece.Indices))
			}
		}
		passes, last := 0.01/(quick.Seconds+1e-6), math.Inf(1)
		timeOf := func(result *decomp.Result) float64 {
			return result.Seconds + model.EntryPrice(passes)*result.PeakEntries
		}
		result, _ := plan(t, net, decomp.Options{Seed: r.Uint64(), Passes: passes, Progress: func(best *decomp.Result) {
			if timeOf(best) > last {
				t.Errorf("progress from %g to %g seconds", last, timeOf(best))
			}
			last = timeOf(best)
		}})
		if timeOf(result) > timeOf(quick) || timeOf(result) != last {
			t.Fatalf("%g seconds after %g at once and %g last shown", timeOf(result), timeOf(quick), last)
		}
	})
}

func TestAnnealingFindsNarrowTrees(t *testing.T) {
	quick, _ := plan(t, cubic(150), decomp.Options{Quick: true})
	result, _ := plan(t, cubic(150), decomp.Options{Passes: 20, Threads: 2})
	if result.Cost.MaxRank > 22 || result.Seconds > quick.Seconds/4 {
		t.Errorf("rank %d and %g seconds, from %g", result.Cost.MaxRank, result.Seconds, quick.Seconds)
	}
	again, _ := plan(t, cubic(150), decomp.Options{Passes: 20, Threads: 2})
	if !reflect.DeepEqual(again.Plan, result.Plan) {
		t.Error("the same seed gave another plan")
	}
	fewest, _ := plan(t, cubic(150), decomp.Options{Passes: 20, Threads: 2, FewestFlops: true})
	if fewest.Cost.Log2Flops >= result.Cost.Log2Flops {
		t.Errorf("the fewest flops are 2^%g, and the fastest tree has 2^%g", fewest.Cost.Log2Flops, result.Cost.Log2Flops)
	}
}

func TestSlicingFitsTheMemory(t *testing.T) {
	net := cubic(150)
	whole, _ := plan(t, net, decomp.Options{Threads: 2})
	for _, share := range []float64{2, 16, 200} {
		limit := whole.PeakEntries / share
		joint, _ := plan(t, net, decomp.Options{MaxEntries: limit, Threads: 2})
		resliced, err := decomp.Evaluate(net, whole.Plan, limit)
		if err != nil {
			t.Fatal(err)
		}
		for _, result := range []*decomp.Result{joint, resliced} {
			peak := math.Exp2(net.Cost(result.Plan.Tree, result.Plan.Sliced).Log2Peak)
			if peak > result.PeakEntries*1.001 || result.PeakEntries > limit || result.Seconds > whole.Seconds*math.Sqrt(share)*2 {
				t.Errorf("limit %g: peak %g (said to be %g), %g seconds from %g", limit, peak, result.PeakEntries, result.Seconds, whole.Seconds)
			}
		}
		if freed, err := decomp.Slice(net, joint.Plan, 0); err != nil || len(freed.Sliced) > 0 {
			t.Errorf("without a limit, %v stay sliced (%v)", freed.Sliced, err)
		}
	}
}

func TestSlicingSavesMemoryThatIsNotWorthItsPrice(t *testing.T) {
	net := cubic(170)
	whole, _ := plan(t, net, decomp.Options{Threads: 2})
	roomy, err := decomp.Evaluate(net, whole.Plan, 1e12)
	if err != nil {
		t.Fatal(err)
	}
	if len(whole.Plan.Sliced) > 0 || roomy.PeakEntries > whole.PeakEntries/2 || roomy.Seconds > 2*whole.Seconds {
		t.Errorf("peak %g in %g seconds, from %g in %g", roomy.PeakEntries, roomy.Seconds, whole.PeakEntries, whole.Seconds)
	}
}

func TestWarmStarts(t *testing.T) {
	net := cubic(150)
	good, _ := plan(t, net, decomp.Options{Passes: 10, Threads: 2})
	if resumed, _ := plan(t, net, decomp.Options{Quick: true, Start: &good.Plan}); resumed.Seconds != good.Seconds {
		t.Errorf("resumed at %g seconds from %g", resumed.Seconds, good.Seconds)
	}
	plan(t, cubic(20), decomp.Options{Start: &good.Plan, Order: []tensor.Index{-1, 3, 3, 1000}})

	// Row by row is far better for a grid than what a greedy rule finds.
	grid := reduce.Network(generate.Grid(16, 300))
	var rows []tensor.Index
	var all []int32
	for index := range tensor.Index(len(grid.Sizes)) {
		if all = append(all, int32(index)); index%97 != 50 {
			rows = append(rows, index)
		}
	}
	if result, _ := plan(t, grid, decomp.Options{Quick: true, Order: rows}); result.Cost.MaxRank > 18 {
		t.Errorf("rank %d from most of an order of width 16", result.Cost.MaxRank)
	}
	td := decomp.MethodGraph(grid, decomp.Auto).Decomposition(all)
	if result, _ := plan(t, grid, decomp.Options{Quick: true, Decomposition: td}); result.Cost.MaxRank > 17 {
		t.Errorf("rank %d from a decomposition of width %d", result.Cost.MaxRank, td.Width())
	}
	if result, _ := plan(t, grid, decomp.Options{Quick: true}); result.Cost.MaxRank <= 18 {
		t.Errorf("rank %d without any help, so the grid shows nothing", result.Cost.MaxRank)
	}
}

func TestLongInputsStayNarrow(t *testing.T) {
	const length = 20000
	clause := tensor.Tensor{Kind: tensor.Or, Negated: make([]bool, length)}
	star := &tensor.Network{Sizes: slices.Repeat([]int{2}, length)}
	for i := range tensor.Index(length) {
		clause.Indices = append(clause.Indices, i)
		if i > 1 {
			star.Tensors = append(star.Tensors, tensor.Tensor{Indices: []tensor.Index{0, i}}, tensor.Tensor{Indices: []tensor.Index{1, i}})
		}
	}
	chain := reduce.Network(generate.Grid(1, length))
	for name, net := range map[string]*tensor.Network{
		"chain": chain, "grid": reduce.Network(generate.Grid(4, length/4)), "star": star,
		"clause":           {Sizes: chain.Sizes, Tensors: []tensor.Tensor{clause}},
		"chain and clause": {Sizes: chain.Sizes, Tensors: append(slices.Clip(chain.Tensors), clause)},
	} {
		if result, _ := plan(t, net, decomp.Options{}); result.Cost.MaxRank > 8 {
			t.Errorf("%s: rank %d", name, result.Cost.MaxRank)
		}
	}
}

func TestChainsGiveBalancedTrees(t *testing.T) {
	net := reduce.Network(generate.Grid(1, 4096))
	result, _ := plan(t, net, decomp.Options{})
	height := make([]int, len(net.Tensors))
	for _, step := range result.Plan.Tree {
		height = append(height, 1+max(height[step.Left], height[step.Right]))
	}
	if tallest := slices.Max(height); tallest > 24 {
		t.Errorf("height %d", tallest)
	}
}

func TestHopelessNetworksComeBack(t *testing.T) {
	for _, options := range []decomp.Options{{GiveUpSeconds: 100, MaxEntries: 1e9}, {GiveUpSeconds: 100, Budget: time.Hour}, {Method: decomp.FT, GiveUpSeconds: 100}} {
		result, _ := plan(t, cubic(2000), options)
		if result.Cost.MaxRank < 100 || math.IsInf(result.Seconds, 0) || result.Seconds < 1e20 {
			t.Errorf("rank %d, %g seconds", result.Cost.MaxRank, result.Seconds)
		}
	}
}

func TestCancellation(t *testing.T) {
	for _, method := range methods {
		ctx, cancel := context.WithCancel(t.Context())
		options := decomp.Options{Method: method, Budget: time.Hour, Progress: func(*decomp.Result) { cancel() }}
		if result, err := decomp.Plan(ctx, cubic(60), options); err != nil || len(result.Plan.Tree) == 0 {
			t.Errorf("%s, cancelled after its first plan: %v", method, err)
		}
		if _, err := decomp.Plan(ctx, cubic(60), options); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled before: %v", method, err)
		}
		plan(t, cubic(300), decomp.Options{Method: method, Budget: time.Millisecond})
	}
}

func TestBadOptions(t *testing.T) {
	td := &decomp.TreeDecomposition{}
	for _, options := range []decomp.Options{
		{Method: "best"}, {Threads: -1}, {MaxEntries: math.NaN()}, {Budget: -1}, {Decomposition: td},
		{Method: decomp.GN, Decomposition: td}, {Decomposer: []string{"solver"}, Decomposition: td},
	} {
		if _, err := decomp.Plan(t.Context(), cubic(10), options); !errors.Is(err, decomp.ErrInvalid) {
			t.Errorf("%+v: %v", options, err)
		}
	}
}

func TestEinsumPathRebuildsTheTree(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		leaves := 1 + r.IntN(30)
		tree := oracle.Tree(r, leaves)
		var list []int32
		for leaf := range int32(leaves) {
			list = append(list, leaf)
		}
		for k, pair := range decomp.EinsumPath(tree) {
			if list[pair[0]] != min(tree[k].Left, tree[k].Right) || list[pair[1]] != max(tree[k].Left, tree[k].Right) {
				t.Fatalf("step %d is %v, not positions %v of %v", k, tree[k], pair, list)
			}
			list = append(slices.Delete(slices.Delete(list, pair[1], pair[1]+1), pair[0], pair[0]+1), int32(leaves+k))
		}
	})
}

func BenchmarkPlan(b *testing.B) {
	for _, c := range []struct {
		name string
		net  *tensor.Network
	}{
		{"cubic-10", cubic(10)}, {"cubic-100", cubic(100)}, {"cubic-150", cubic(150)}, {"cubic-200", cubic(200)},
		{"chain-1000000", reduce.Network(generate.Grid(1, 1e6))}, {"grid-4x250000", reduce.Network(generate.Grid(4, 250000))},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				result, err := decomp.Plan(b.Context(), c.net, decomp.Options{})
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(result.Cost.Log2Flops, "log2-flops")
			}
		})
	}
}
