package decomp

import (
	"cmp"
	"context"
	"runtime"
	"time"

	"github.com/tensorcount/tensorcount/decomp/internal/graph"
	"github.com/tensorcount/tensorcount/decomp/internal/treewidth"
)

// A Solver is a way to find tree decompositions.
type Solver string

// The solvers.
const (
	AllSolvers  Solver = "auto"        // the others together, and annealing
	Elimination Solver = "elimination" // greedy elimination with random restarts, as in htd
	Flow        Solver = "flow"        // nested dissection by maximum flows, as in FlowCutter
	Local       Solver = "local"       // solves the widest parts exactly, as in Tamaki's solver
)

// DefaultBudget is how long [Decompose] searches unless told otherwise.
const DefaultBudget = 10 * time.Second

// DecomposeOptions steer [Decompose].
type DecomposeOptions struct {
	// Solver defaults to AllSolvers.
	Solver Solver
	// Command, if set, is the command line of a PACE solver to run instead.
	Command []string
	Seed    uint64
	// Threads defaults to GOMAXPROCS.
	Threads int
	// Budget is the time to search, unless a decomposition is proven optimal sooner.
	Budget time.Duration
	// Progress is told of the first width and of each lower one.
	Progress func(width, lowerBound int)
}

// Decompose finds a narrow tree decomposition. If the context ends once a first one exists,
// the best so far is returned.
func Decompose(ctx context.Context, g *Graph, options DecomposeOptions) (*TreeDecomposition, error) {
	solvers := map[Solver]treewidth.Solver{AllSolvers: treewidth.All, Elimination: treewidth.Elimination, Flow: treewidth.Flow, Local: treewidth.Local}
	solver, known := solvers[cmp.Or(options.Solver, AllSolvers)]
	if !known {
		return nil, invalidf("unknown solver %q; choose auto, elimination, flow or local", options.Solver)
	}
	if options.Budget < 0 || options.Threads < 0 {
		return nil, invalidf("the limits of a search must not be negative")
	}
	if err := cmp.Or(g.Validate(), ctx.Err()); err != nil {
		return nil, err
	}
	budget := cmp.Or(options.Budget, DefaultBudget)
	if len(options.Command) > 0 {
		return runSolver(ctx, g, options.Command, budget)
	}
	ctx, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	simple, crowded := g.cliques().Graph()
	search := treewidth.NewSearch(ctx, simple, solver, options.Seed)
	for shown := g.Vertices; ; search.Round(ctx, cmp.Or(options.Threads, runtime.GOMAXPROCS(0))) {
		if search.Best.Width < shown && options.Progress != nil {
			shown = search.Best.Width
			options.Progress(shown, search.LowerBound)
		}
		if search.Done() || ctx.Err() != nil {
			break
		}
	}
	order := graph.Defer(search.Best.Vertices, crowded)
	if forest := g.cliques().Stars(order).Eliminate(order); forest.Volume() > mostWritten {
		return nil, invalidf("the best decomposition found has width %d, and is too large to list", forest.Width())
	}
	return g.Decomposition(order), nil
}
