package exact

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/tensorcount/tensorcount/decomp"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/data/reduce"
	"github.com/tensorcount/tensorcount/internal/dev/generate"
	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

var strategyNames = [...]string{
	cheapest: "cheapest", allBig: "big", allBigRebalanced: "rebalanced", allResidues: "residues", allFloatResidues: "float-residues",
	mixedResidues: "mixed", inHalves: "halves",
}

// BenchmarkStrategies runs weighted grids, from long and narrow to short and wide. The first
// strategy, the one that is chosen by cost, should be close to the fastest on each.
func BenchmarkStrategies(b *testing.B) {
	for _, sides := range [][2]int{{2, 4000}, {5, 400}, {8, 100}, {12, 20}} {
		f := generate.Grid(sides[0], sides[1])
		oracle.Weigh(rand.New(rand.NewPCG(1, 1)), f, oracle.Positive)
		planned, err := decomp.Plan(b.Context(), reduce.Network(f), decomp.Options{})
		if err != nil {
			b.Fatal(err)
		}
		c, _ := engine.NewCircuit(planned.Network, &planned.Plan)
		for _, how := range strategies {
			b.Run(fmt.Sprintf("%dx%d/%s", sides[0], sides[1], strategyNames[how]), func(b *testing.B) { benchmarkStrategy(b, c, how) })
		}
	}
}

// BenchmarkHalves runs cubic graphs. The first strategy should be close to the fastest on each.
func BenchmarkHalves(b *testing.B) {
	for _, size := range [][2]int{{200, 0}, {170, 3}, {150, 15}} {
		c := wideCircuit(b, rand.New(rand.NewPCG(1, 1)), size[0], size[1])
		for _, how := range []strategy{cheapest, allResidues, inHalves} {
			b.Run(fmt.Sprintf("vertices=%d/digits=%d/%s", size[0], size[1], strategyNames[how]), func(b *testing.B) { benchmarkStrategy(b, c, how) })
		}
	}
}

func benchmarkStrategy(b *testing.B, c *engine.Circuit, how strategy) {
	bounds, resources := floatBounds(b, c), engine.Resources{Workspace: new(engine.Workspace)}
	defer resources.Workspace.Close()
	for b.Loop() {
		job, err := newJob(b.Context(), c, bounds, resources, how)
		if err == nil {
			err = engine.RunAll(b.Context(), job, nil)
		}
		if err == nil {
			_, err = job.Result(b.Context())
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
