package float

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
)

// A Job is the contraction of a circuit, in parts. It serves package count: its arguments are
// internal types, and it is no part of the public API.
type Job interface {
	engine.Job
	// Result needs all the parts to have been added.
	Result() ([]Estimate, engine.Bounds, error)
}

// A job has a round for the values and, if some entry is negative, a second one with all
// entries made positive. A part is one slice of one round.
type job struct {
	resources engine.Resources
	program   *engine.Program
	kernels   *kernel.Set
	rounds    int
	// Each machine converts a leaf in a buffer of largestLeaf entries.
	largestLeaf int
	total       *partial

	machineCount int
	runners      []*runner
	roundings    float64
}

type arithmetic interface {
	engine.Arithmetic
	entry(node int32, place int) wide
}

// A pass is what both arithmetics share.
type pass struct {
	circuit  *engine.Circuit
	absolute bool
	// exponents has for each node a power of two above every entry seen.
	exponents []int32
}

func (p *pass) fill(node int32, entries []wide) {
	p.circuit.Fill(p.circuit.Nodes[node].Tensor, func(i int, x *big.Rat) {
		if entries[i] = wideOf(x); p.absolute {
			entries[i].Fraction = math.Abs(entries[i].Fraction)
		}
	})
}

func (p *pass) observe(node int32, exponent int64) {
	p.exponents[node] = int32(min(max(int64(p.exponents[node]), exponent), math.MaxInt32))
}

// NewJob prepares a [Job], or returns an [engine.MemoryError].
func NewJob(ctx context.Context, circuit *engine.Circuit, resources engine.Resources) (Job, error) {
	j := &job{resources: resources, rounds: 1, machineCount: 1}
	signed := *circuit
	for node, n := range circuit.Nodes {
		if !n.IsLeaf() {
			continue
		}
		if j.largestLeaf = max(j.largestLeaf, len(n.Tensor.Entries)); rational.AnyNegative(n.Tensor.Entries) {
			if j.rounds == 1 {
				j.rounds, signed.Nodes = 2, slices.Clone(circuit.Nodes)
			}
			signed.Nodes[node].Varies = true
		}
	}
	options := resources.OptionsFor(circuit, circuit.Entries(circuit.Sliced))
	program, err := engine.Compile(ctx, &signed, options)
	if err != nil {
		return nil, err
	}
	j.program, j.kernels = program, options.Kernels
	if j.program.Slices > 1 && j.program.Results <= heldTerms/leastHeldParts {
		j.machineCount = resources.Machines(j.program, j.rounds, j.bytesOn)
	}
	return j, resources.Check(j.Bytes())
}

func (j *job) Parts() int { return j.rounds * j.program.Slices }

func (j *job) Effort() float64 {
	once, round := j.program.Efforts()
	return once + float64(j.rounds)*round
}

func (j *job) Bytes() int64 { return j.bytesOn(j.machineCount) }

func (j *job) bytesOn(machines int) int64 {
	const bytesPerResult = 256 // as sums, as their encoding, and as estimates
	bytes := j.resources.FloatBytes(j.program, machines) + bytesPerResult*int64(j.program.Results) + int64(machines*j.largestLeaf)*wideBytes
	if machines > 1 {
		bytes += heldTerms * wideBytes
	}
	return bytes
}

func (j *job) Add(_ engine.Range, outcome []byte) error {
	p, err := decodePartial(outcome, j.rounds*j.program.Results, len(j.program.Circuit.Nodes))
	if err != nil {
		return err
	}
	if j.total == nil {
		j.total = p
	} else {
		j.total.add(p)
	}
	return nil
}

func (j *job) Result() ([]Estimate, engine.Bounds, error) {
	estimates := make([]Estimate, j.program.Results)
	bounds := engine.Bounds{Nodes: j.total.exponents, Log2Result: math.MinInt32, Halves: j.kernels.Digits.Vector}
	absolutes := j.total.sums[(j.rounds-1)*len(estimates):]
	for i := range estimates {
		var err error
		if estimates[i], err = newEstimate(j.total.sums[i], absolutes[i], j.total.roundings); err != nil {
			return nil, bounds, err
		}
		bounds.Log2Result = max(bounds.Log2Result, estimates[i].log2Limit())
	}
	return estimates, bounds, nil
}
