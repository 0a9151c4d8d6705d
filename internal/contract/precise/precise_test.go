package precise

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
	"github.com/tensorcount/tensorcount/tensor"
)

func relativeError(got, want *big.Rat) float64 {
	if want.Sign() == 0 {
		return float64(got.Sign())
	}
	distance := new(big.Rat).Sub(got, want)
	e, _ := distance.Quo(distance, want).Float64()
	return math.Abs(e)
}

func TestResultsLieWithinTheTolerance(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		net, plan := oracle.Contraction(r, oracle.NonNegative)
		c, err := engine.NewCircuit(net, plan)
		if err != nil {
			t.Fatal(err)
		}
		tolerance := math.Exp2(-100 - 40*r.Float64() - 400*float64(r.IntN(4)/3))
		resources := engine.Resources{Threads: 1 + r.IntN(3), Workspace: new(engine.Workspace)}
		defer resources.Workspace.Close()
		if sets := kernel.Available(); r.IntN(2) == 0 {
			resources.Kernels = sets[r.IntN(len(sets))]
		}
		job, err := NewJob(t.Context(), c, tolerance, resources)
		if err != nil {
			t.Fatal(err)
		}
		for _, ends := range oracle.Ranges(r, job.Parts()) {
			parts := engine.Range{From: ends[0], To: ends[1]}
			outcome, err := job.Compute(t.Context(), parts, nil)
			if err != nil || job.Add(parts, outcome) != nil || job.Add(parts, outcome[:len(outcome)-1]) == nil {
				t.Fatal("an outcome is refused, or a cut one taken: ", err)
			}
		}
		got, _ := job.Result(t.Context())
		for i, want := range oracle.Contract(net) {
			if e := relativeError(got[i], want); e > tolerance {
				t.Fatalf("entry %d is off by %g, and the tolerance is %g", i, e, tolerance)
			}
		}
	})
}

// The mantissas at the ends of their range lose the most.
func drawDouble(r *rand.Rand) double {
	word := func() uint64 { return [...]uint64{0, math.MaxUint64, r.Uint64(), r.Uint64()}[r.IntN(4)] }
	if r.IntN(8) == 0 {
		return zero
	}
	return double{word() | 1<<63, word(), r.Int64N(1 << r.IntN(9))}
}

func TestDoublesLoseNoMoreThanIsCounted(t *testing.T) {
	value := func(d double) *big.Rat { x, _ := d.big().Rat(nil); return x }
	rapid.Check(t, func(t *rapid.T) {
		r, want := oracle.Source(t), new(big.Rat)
		var a, b []double
		for i := range 1 + r.IntN(1<<r.IntN(8)) {
			a, b = append(a, drawDouble(r)), append(b, drawDouble(r))
			want.Add(want, new(big.Rat).Mul(value(a[i]), value(b[i])))
		}
		x, y := a[0], b[0]
		for units, e := range map[int]float64{
			4 + len(a): relativeError(value(dot(a, b)), want),
			2:          relativeError(value(x.plus(y)), new(big.Rat).Add(value(x), value(y))),
			1:          relativeError(value(doubleOf(want)), want),
		} {
			if e > math.Ldexp(float64(units), -doubleBits) {
				t.Fatalf("the error is %g units, and %d are counted", math.Ldexp(e, doubleBits), units)
			}
		}
	})
}

func TestEntriesTooFarApartForTriplesKeepTheirDigits(t *testing.T) {
	for bits, inTriples := range map[uint]bool{600: true, 1000: false, 2000: false} {
		far := new(big.Rat).SetFrac(new(big.Int).Lsh(big.NewInt(1), bits), big.NewInt(3))
		net := &tensor.Network{Sizes: []int{2}, Tensors: []tensor.Tensor{
			{Indices: []tensor.Index{0}, Entries: []*big.Rat{far, big.NewRat(1, 7)}},
			{Indices: []tensor.Index{0}, Entries: []*big.Rat{new(big.Rat).Inv(far), big.NewRat(1, 11)}},
		}}
		c, _ := engine.NewCircuit(net, &tensor.Plan{Tree: tensor.Tree{{Left: 0, Right: 1}}})
		job, err := NewJob(t.Context(), c, 1e-32, engine.Resources{Workspace: new(engine.Workspace)})
		if err != nil || !job.vector || engine.RunAll(t.Context(), job, nil) != nil {
			t.Fatal(job, err)
		}
		got, _ := job.Result(t.Context())
		if e := relativeError(got[0], big.NewRat(78, 77)); e > 1e-32 || job.vector != inTriples {
			t.Errorf("%d bits apart: off by %g, in triples: %t", bits, e, job.vector)
		}
	}
}

func TestNegativeEntriesAreRefused(t *testing.T) {
	c, _ := engine.NewCircuit(&tensor.Network{Sizes: []int{2}, Weights: [][]*big.Rat{{engine.One, big.NewRat(-1, 3)}}}, &tensor.Plan{})
	if job, err := NewJob(t.Context(), c, 1e-30, engine.Resources{}); job != nil || err != nil {
		t.Errorf("got %v, %v", job, err)
	}
}

// BenchmarkArithmetics multiplies matrices, and compares the time of a term with its prediction.
func BenchmarkArithmetics(b *testing.B) {
	const side = 128
	entries := slices.Repeat([]*big.Rat{big.NewRat(1, 3), big.NewRat(50, 7)}, side*side/2)
	net := &tensor.Network{Sizes: []int{side, side, side}, Tensors: []tensor.Tensor{
		{Indices: []tensor.Index{0, 1}, Entries: entries}, {Indices: []tensor.Index{1, 2}, Entries: entries}, {Indices: []tensor.Index{0, 2}, Entries: entries},
	}}
	c, _ := engine.NewCircuit(net, &tensor.Plan{Tree: tensor.Tree{{Left: 0, Right: 1}, {Left: 2, Right: 3}}})
	for _, digits := range []int{32, 50, 300} {
		b.Run(fmt.Sprint("digits=", digits), func(b *testing.B) {
			job, _ := NewJob(b.Context(), c, math.Pow10(-digits), engine.Resources{Threads: 1, Workspace: new(engine.Workspace)})
			for b.Loop() {
				job.machines[0] = machine{}
				if err := engine.RunAll(b.Context(), job, nil); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(job.Effort()*engine.SecondsPerEffort*1e9, "predicted-ns/op")
		})
	}
}
