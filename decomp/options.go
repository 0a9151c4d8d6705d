package decomp

import (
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
	Seed   uint64
	// Threads limits the goroutines that plan. Zero means GOMAXPROCS.
	Threads int
	// MaxEntries is the most tensor entries that may be alive at once. Zero means no slicing.
	MaxEntries float64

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

	// Start is a plan for the same network and method to improve on. One that does not fit the
	// network is ignored.
	Start *tensor.Plan
	// Order lists some or all indices in a good order to sum them out. Only Auto uses it.
	Order []tensor.Index
	// Decomposer is the command line of a PACE solver, which is run on [MethodGraph].
	Decomposer []string
	// Decomposition is a tree decomposition of [MethodGraph] to plan from.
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
	// [Options.MaxEntries] only if no slicing helps enough.
	PeakEntries float64
	// LowerBound is a lower bound on the treewidth of the graph that was decomposed.
	LowerBound int
}
