package exact

import (
	"context"
	"errors"
	"math/big"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

// wideCircuit is a planned cubic graph, with weights of up to the given digits.
func wideCircuit(t rapid.TB, r *rand.Rand, vertices, digits int) *engine.Circuit {
	net := reduce.Network(generate.Cubic(vertices, r.Uint64()))
	net.Weights = make([][]*big.Rat, vertices)
	for i := 0; i < vertices && digits > 0; i++ {
		scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(digits)), nil).Int64()
		net.Weights[i] = []*big.Rat{big.NewRat(1+r.Int64N(scale), scale), big.NewRat(1+r.Int64N(scale), scale)}
	}
	planned, err := decomp.Plan(context.Background(), net, decomp.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	c, _ := engine.NewCircuit(planned.Network, &planned.Plan)
	return c
}

// halvedAt cuts a circuit at a given node, where a plan would take the cheapest.
func halvedAt(t rapid.TB, s *scaledCircuit, w waist, resources engine.Resources) (*halvesJob, *scaledCircuit) {
	r, err := s.rerooted(context.Background(), w, resources)
	if err != nil {
		t.Fatal(err)
	}
	job, err := newHalvesJob(context.Background(), r, s.resultBits(), resources)
	if job == nil {
		t.Fatal(err)
	}
	job.spread()
	return job, r
}

func TestEveryWaistGivesTheSameValue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		net, plan := oracle.Contraction(r, oracle.AnyWeights(r))
		net.Free = nil
		c, _ := engine.NewCircuit(net, plan)
		if r.IntN(2) == 0 {
			c = wideCircuit(t, r, 60+2*r.IntN(20), r.IntN(4))
		}
		want, sets := contract(t, r, c, allBig)[0], kernel.Available()
		s, _ := scaleToIntegers(t.Context(), c, floatBounds(t, c))
		node, root := int32(r.IntN(len(c.Nodes))), c.Nodes[len(c.Nodes)-1]
		if r.IntN(2) == 0 {
			node = largestNode(c)
		}
		if c.Nodes[node].IsLeaf() || int(node) == len(c.Nodes)-1 || node == root.Left || node == root.Right {
			return
		}
		resources := engine.Resources{Threads: 1 + r.IntN(3), Kernels: sets[r.IntN(len(sets))], Workspace: new(engine.Workspace)}
		defer resources.Workspace.Close()
		job, halved := halvedAt(t, s, waist{node: node, bounded: r.IntN(2) == 0}, resources)
		err := engine.RunAll(t.Context(), job, nil)
		if err != nil {
			t.Fatal(err)
		}
		integers, _ := job.integers(t.Context())
		got, _ := halved.unscale(t.Context(), integers, resources)
		if got[0].Cmp(want) != 0 {
			t.Fatalf("got %v, want %v", got[0], want)
		}
	})
}

func largestNode(c *engine.Circuit) (largest int32) {
	for node, n := range c.Nodes {
		if len(n.Indices) > len(c.Nodes[largest].Indices) {
			largest = int32(node)
		}
	}
	return largest
}

// One entry of the waist may add too little to the result for the float64 count to notice.
func TestAnyWrongResidueOfAHalfIsCaught(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	c := wideCircuit(t, r, 60, 3)
	s, _ := scaleToIntegers(t.Context(), c, floatBounds(t, c))
	resources := engine.Resources{Threads: 1, Workspace: new(engine.Workspace)}
	defer resources.Workspace.Close()
	job, _ := halvedAt(t, s, waist{node: largestNode(c)}, resources)
	err := engine.RunAll(t.Context(), job, nil)
	for try := 0; try < 200 && err == nil; try++ {
		half := r.IntN(2)
		table := job.tables[half]
		residue := &kernel.Quads(table.quads)[r.IntN(len(table.radixes))*table.stride+r.IntN(job.halves[half].program.Results)][r.IntN(4)]
		*residue++
		_, caught := job.Compute(t.Context(), engine.Range{To: 1}, nil)
		if !errors.Is(caught, ErrBound) {
			t.Fatalf("got %v", caught)
		}
		*residue--
		err = engine.RunAll(t.Context(), job, nil)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// The float64 residues then have their share of the bits.
func TestAResultBeyondTheQuadsIsMixed(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	net := reduce.Network(generate.Grid(2, 10))
	long := new(big.Int).Exp(big.NewInt(3), big.NewInt(800), nil)
	for range net.Sizes {
		net.Weights = append(net.Weights, []*big.Rat{big.NewRat(r.Int64(), 7), new(big.Rat).SetFrac(long, big.NewInt(-5))})
	}
	planned, _ := decomp.Plan(t.Context(), net, decomp.Options{Quick: true})
	c, _ := engine.NewCircuit(net, &planned.Plan)
	rapid.Check(t, func(t *rapid.T) {
		r := oracle.Source(t)
		if r.IntN(20) == 0 && contract(t, r, c, mixedResidues)[0].Cmp(contract(t, r, c, allBig)[0]) != 0 {
			t.Fatal("the values differ")
		}
	})
}

func TestAMixedJobFitsItsMachinesToTheMemory(t *testing.T) {
	net := reduce.Network(generate.Grid(14, 14))
	long := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(3), big.NewInt(90), nil))
	for range net.Sizes {
		net.Weights = append(net.Weights, []*big.Rat{big.NewRat(1<<62, 1), long})
	}
	planned, _ := decomp.Plan(t.Context(), net, decomp.Options{Quick: true, Threads: 1})
	c, _ := engine.NewCircuit(planned.Network, &planned.Plan)
	for _, threads := range []int{4, 16} {
		made, err := newJob(t.Context(), c, nil, engine.Resources{Threads: threads, Memory: int64(threads) << 22}, cheapest)
		if err != nil {
			t.Fatalf("%d threads: %v", threads, err)
		}
		if _, mixed := made.(*job).integerJob.(mixedJob); !mixed {
			t.Errorf("%d threads: the job is not mixed", threads)
		}
	}
}
