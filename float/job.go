package float

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/tensorcount/tensorcount/internal/engine"
	"github.com/tensorcount/tensorcount/internal/product"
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
	rounds    int
	total     *partial

	pass       pass
	arithmetic arithmetic
	machine    *engine.Machine
	roundings  float64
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
	j := &job{resources: resources, rounds: 1}
	signed := *circuit
	for node, n := range circuit.Nodes {
		if n.IsLeaf() && slices.ContainsFunc(n.Tensor.Entries, func(x *big.Rat) bool { return x.Sign() < 0 }) {
			if j.rounds == 1 {
				j.rounds, signed.Nodes = 2, slices.Clone(circuit.Nodes)
			}
			signed.Nodes[node].Varies = true
		}
	}
	j.pass.circuit = &signed
	var err error
	if j.program, err = engine.Compile(ctx, &signed, resources.VectorOptions(circuit.Entries(circuit.Sliced))); err != nil {
		return nil, err
	}
	return j, resources.Check(j.Bytes())
}

func (j *job) Parts() int { return j.rounds * j.program.Slices }

func (j *job) Effort() float64 {
	once, round := j.program.Efforts()
	return once + float64(j.rounds)*round
}

func (j *job) Bytes() int64 {
	const bytesPerResult = 256 // as sums, as their encoding, and as estimates
	return j.resources.FloatBytes(j.program, 1) + bytesPerResult*int64(j.program.Results)
}

func (j *job) use(p *engine.Program, a arithmetic) {
	j.arithmetic, j.machine, j.roundings = a, engine.NewMachine(p, a), roundingsOf(p)
}

func (j *job) Compute(ctx context.Context, parts engine.Range, advance func(float64)) ([]byte, error) {
	if j.machine == nil {
		arena, err := j.resources.Workspace.Arena(j.program.Entries)
		if err != nil {
			return nil, err
		}
		nodes := len(j.pass.circuit.Nodes)
		j.pass.exponents = slices.Repeat([]int32{math.MinInt32}, nodes)
		j.use(j.program, &scaledArithmetic{
			pass: &j.pass, program: j.program, executor: product.NewExecutor(j.resources.Workers()), arena: arena, scales: make([]scale, nodes),
		})
	}
	sums := make([]wide, j.rounds*j.program.Results)
	for part := parts.From; part < parts.To; part++ {
		round := part / j.program.Slices
		if err := j.run(ctx, round, part%j.program.Slices, advance); err != nil {
			return nil, err
		}
		j.machine.EachTerm(func(entry int, node int32, place int) {
			sum := &sums[round*j.program.Results+entry]
			*sum = sum.plus(j.arithmetic.entry(node, place))
		})
	}
	outcome := partial{sums: sums, exponents: j.pass.exponents, roundings: j.roundings + float64(parts.To-parts.From-1)}
	return outcome.encode(), nil
}

// run changes to the wide arithmetic, for good, when the scaled one runs out of range.
func (j *job) run(ctx context.Context, round, slice int, advance func(float64)) error {
	j.pass.absolute, j.machine.Advance = round == 1, advance
	err := j.machine.Run(ctx, round, slice)
	if !errors.Is(err, errRange) {
		return err
	}
	p, err := engine.Compile(ctx, j.pass.circuit, engine.Options{})
	if err != nil {
		return err
	}
	if err := j.resources.Check(wideBytes*int64(p.Entries) + int64(p.TableBytes)); err != nil {
		return err
	}
	j.resources.Workspace.Close()
	earlier := j.roundings
	j.use(p, newWideArithmetic(p, &j.pass))
	j.roundings = max(j.roundings, earlier)
	return j.run(ctx, round, slice, advance)
}

func (j *job) Add(_ engine.Range, outcome []byte) error {
	p, err := decodePartial(outcome, j.rounds*j.program.Results, len(j.pass.circuit.Nodes))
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
	bounds := engine.Bounds{Nodes: j.total.exponents, Log2Result: math.MinInt32}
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
