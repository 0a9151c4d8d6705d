package engine

import (
	"context"
	"errors"
	"math"
	"runtime"

	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/contract/product"
)

// A Job is a contraction in some arithmetic, cut into numbered parts that can be computed in
// any order and by any copy of the job. It is not safe for concurrent use.
type Job interface {
	Parts() int
	// Effort measures all the parts, as [Program.Effort] does.
	Effort() float64
	// Bytes is the memory that Compute needs.
	Bytes() int64
	// Compute returns the outcome of a range of parts. If advance is not nil, it is told of
	// the effort spent, perhaps from several goroutines at once.
	Compute(ctx context.Context, parts Range, advance func(effort float64)) ([]byte, error)
	// Add takes an outcome into the job's result, which needs each part once.
	Add(parts Range, outcome []byte) error
}

// SecondsPerEffort converts [Job.Effort] to the time on one thread.
const SecondsPerEffort = 0.05e-9

// A Range holds the numbers from From up to, but without, To.
type Range struct{ From, To int }

// ErrOutcome is returned for an outcome that cannot belong to the job.
var ErrOutcome = errors.New("the outcome does not fit the contraction")

// RunAll computes a whole job here.
func RunAll(ctx context.Context, job Job, advance func(effort float64)) error {
	all := Range{To: job.Parts()}
	outcome, err := job.Compute(ctx, all, advance)
	if err != nil {
		return err
	}
	return job.Add(all, outcome)
}

// Bounds are what a float64 contraction proves about the sizes of a circuit's true values.
type Bounds struct {
	// Nodes has for each node an n such that no computed entry reaches 2^n, even if all the
	// leaves' entries are made positive. The true ones may be larger by [NodeSlack].
	Nodes []int32
	// Log2Result bounds the magnitudes of the result's entries.
	Log2Result float64
	// Halves allows the exact pass to take the tree in two halves. It is set where the kernels for that are fast, and is
	// here so that all machines agree.
	Halves bool `json:",omitempty"`
	// Tolerance, if set, is the relative error that the pass after the float64 one may make in each entry.
	Tolerance float64 `json:",omitempty"`
}

// NodeSlack is in bits. It covers 10^13 roundings: more than one slice can have.
const NodeSlack = 0.005

// Resources say what a job may use.
type Resources struct {
	// Threads defaults to all cores.
	Threads int
	// Memory is in bytes. Zero sets no limit.
	Memory int64
	// Workspace belongs to the job from its first Compute to its last.
	Workspace *Workspace
	// Kernels defaults to the best. If set, it is used for the smallest products too.
	Kernels *kernel.Set
	// MostEffort, if set, has an exact job refused with an [EffortError] before its long preparation.
	MostEffort float64
}

// An EffortError has the effort that a job and its preparation are predicted to take.
type EffortError struct{ Effort float64 }

func (e *EffortError) Error() string { return "the contraction takes more effort than it may" }

// Workers is the number of threads to use.
func (r Resources) Workers() int {
	if r.Threads > 0 {
		return r.Threads
	}
	return runtime.GOMAXPROCS(0)
}

// VectorOptions are for a program that will be run the given number of times. Preparing a
// product for the kernels costs as much as some thousand scalar multiply-adds.
func (r Resources) VectorOptions(runs float64) Options {
	if r.Kernels != nil {
		return Options{Kernels: r.Kernels}
	}
	return Options{Kernels: kernel.Best(), VectorWork: max(64, 2048/runs)}
}

// OptionsFor is [Resources.VectorOptions], but spares a tiny circuit the kernels' self-test, which would take longer than it.
func (r Resources) OptionsFor(c *Circuit, runs float64) Options {
	const tinyWork = 1 << 13
	work := 0.0
	for node := range c.Nodes {
		if n := &c.Nodes[node]; !n.IsLeaf() {
			work += runs * c.Work(n)
		}
		if work > tinyWork || r.Kernels != nil {
			return r.VectorOptions(runs)
		}
	}
	return Options{Kernels: kernel.Portable(), VectorWork: math.Inf(1)}
}

// FloatBytes is the memory for running a program in float64 on the given number of machines.
func (r Resources) FloatBytes(p *Program, machines int) int64 {
	const bytesPerNode = 32 // of each further machine
	further := int64(machines-1) * bytesPerNode * int64(len(p.sizes))
	return 8*int64(machines)*int64(p.Entries) + int64(p.TableBytes) + further + int64((r.Workers()+machines-1)*product.ScratchBytes(p.Entries))
}

// Check returns a [MemoryError] unless the bytes fit.
func (r Resources) Check(bytes int64) error {
	if r.Memory > 0 && bytes > r.Memory {
		return &MemoryError{Bytes: float64(bytes)}
	}
	return nil
}
