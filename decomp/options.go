package decomp

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/tensorcount/tensorcount/tensor"
)

// A Method is a way to plan.
type Method string

// The methods. All but Auto are the paper's, and plan for the network's [tensor.Network.Explicit] form.
const (
	Auto   Method = "auto"   // a portfolio, refined by annealing and ranked by predicted time
	LG     Method = "lg"     // from a tree decomposition of the line graph
	FT     Method = "ft"     // factors tensors along a tree decomposition of the structure graph
	Greedy Method = "greedy" // always contracts the pair with the smallest result
	Metis  Method = "metis"  // recursive multilevel bisection
	GN     Method = "gn"     // Girvan and Newman's communities
)

// Options steer [Plan]. The zero value plans by [Auto] for unlimited memory on all cores.
type Options struct {
	Method Method
	// Seed and Threads determine the plan, unless a time limit ends the planning.
	Seed uint64
	// Threads limits the goroutines that plan. Zero means GOMAXPROCS.
	Threads int
	// MaxEntries is the most tensor entries that may be alive at once. Zero means no slicing.
	// A large tree is sliced further than it must be where that saves more time in getting
	// memory than it adds in work.
	MaxEntries float64
	// FewestFlops makes [Auto] minimise multiply-adds, by which planners are usually compared,
	// instead of the predicted time, which also counts the entries moved. Of two trees with
	// nearly the same multiply-adds it takes the narrower.
	FewestFlops bool

	// Budget fixes the time spent planning. Zero stops when more would cost more than it saves.
	Budget time.Duration
	// MaxTime, if set, caps the time spent without a Budget.
	MaxTime time.Duration
	// Passes is how many times the plan will be run. Zero means once.
	Passes float64
	// GiveUpSeconds, if set, stops planning early when there is no hope that all passes together
	// will take less than this on one thread.
	GiveUpSeconds float64
	// Quick makes one cheap attempt, whose outcome depends on the network alone.
	Quick bool

	// Start is a plan to improve on. Only Auto uses it, and only if it fits the network.
	Start *tensor.Plan
	// Order lists some or all indices in a good order to sum them out. Only Auto uses it.
	Order []tensor.Index
	// Decomposer is the command line of a PACE solver, which is run on [MethodGraph].
	Decomposer []string
	// Decomposition is a tree decomposition of [MethodGraph] to plan from. [LG] and [FT] then use
	// it alone, as they do the Decomposer's; Auto improves on it; the other methods refuse it.
	Decomposition *TreeDecomposition

	// Progress is told of each better plan, by one goroutine at a time. It must return quickly
	// and leave the result unchanged.
	Progress func(*Result)
}

// A Result is a plan and what it costs.
type Result struct {
	// Network is what Plan applies to: the input for [Auto], and otherwise its explicit form.
	Network *tensor.Network
	Plan    tensor.Plan
	// Cost describes the tree before slicing.
	Cost tensor.Cost
	// Seconds is the predicted time of one pass over all slices on one thread.
	Seconds float64
	// PeakEntries is the predicted number of entries alive at once. It exceeds
	// [Options.MaxEntries] only if no slicing helps enough, or the tree is hopeless.
	PeakEntries float64
	// LowerBound is a lower bound on the treewidth of the graph that was decomposed: the
	// [MethodGraph], simplified in the case of [Auto]. [Options.Quick] leaves it zero.
	LowerBound int
}

// ErrInvalid marks the errors that are the fault of a file, graph, decomposition or option given.
var ErrInvalid = errors.New("invalid input")

type invalidError struct{ error }

func (invalidError) Is(target error) bool { return target == ErrInvalid }
func (e invalidError) Unwrap() error      { return e.error }

func invalidf(format string, args ...any) error { return invalidError{fmt.Errorf(format, args...)} }

// withDefaults checks the options and fills in the zero ones.
func (o Options) withDefaults() (Options, error) {
	o.Method, o.Passes, o.Threads = cmp.Or(o.Method, Auto), cmp.Or(o.Passes, 1), cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	switch {
	case !slices.Contains([]Method{Auto, LG, FT, Greedy, Metis, GN}, o.Method):
		return o, invalidf("unknown method %q", o.Method)
	case !(min(o.MaxEntries, o.Passes, o.GiveUpSeconds) >= 0) || min(o.Budget, o.MaxTime) < 0 || o.Threads < 0:
		return o, invalidf("the limits of planning must not be negative")
	case (o.Decomposition != nil || len(o.Decomposer) > 0) && o.Method != Auto && o.Method != LG && o.Method != FT:
		return o, invalidf("method %s uses no tree decomposition", o.Method)
	case o.Decomposition != nil && len(o.Decomposer) > 0:
		return o, invalidf("give either a decomposition or a decomposer, not both")
	}
	return o, nil
}
