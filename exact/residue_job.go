package exact

import (
	"context"
	"encoding/binary"
	"math"
	"math/big"

	"github.com/tensorcount/tensorcount/internal/engine"
	"github.com/tensorcount/tensorcount/internal/kernel"
	"github.com/tensorcount/tensorcount/internal/parallel"
	"github.com/tensorcount/tensorcount/internal/product"
)

// A residueJob computes a circuit modulo enough primes. A part is one slice for one prime.
type residueJob struct {
	resources engine.Resources
	circuit   *residueCircuit
	program   *engine.Program
	primes    []uint32
	// residues has the result for each prime in turn.
	residues []uint32

	// Threads take different primes, each on a machine of its own, or share the products of one.
	machineCount int
	machines     []residueMachine
}

type residueMachine struct {
	*engine.Machine
	arithmetic *residueArithmetic
}

const (
	// Up to smallArena entries, products are too short for threads to share them well.
	smallArena = 1 << 22
	// sharedEffort outweighs waking a thread.
	sharedEffort = 1 << 22
	// smallPlain is the most entries of a plain node when memory is short.
	smallPlain = 1 << 12
)

func newResidueJob(ctx context.Context, s *scaledCircuit, resources engine.Resources) (*residueJob, error) {
	j := &residueJob{resources: resources, machineCount: 1}
	bits := s.resultBits() + 1 // for the sign
	options := resources.VectorOptions(bits / bitsPerPrime * s.Entries(s.Sliced))
	j.primes = primesFor(bits)
	for _, maxPlain := range []float64{math.Inf(1), smallPlain} {
		j.circuit = newResidueCircuit(s, s.plainNodes(maxPlain))
		var err error
		if j.program, err = engine.Compile(ctx, &j.circuit.Circuit, options); err != nil {
			return nil, err
		}
		if resources.Check(j.Bytes()) == nil {
			break
		}
	}
	if _, round := j.program.Efforts(); j.program.Entries <= smallArena && round*float64(len(j.primes)) >= sharedEffort {
		j.machineCount = min(resources.Workers(), len(j.primes))
		for j.machineCount > 1 && resources.Check(j.Bytes()) != nil {
			j.machineCount--
		}
	}
	return j, nil
}

func (j *residueJob) Parts() int { return len(j.primes) * j.program.Slices }

func (j *residueJob) Effort() float64 {
	once, round := j.program.Efforts()
	return float64(j.machineCount)*once + float64(len(j.primes))*round
}

func (j *residueJob) Bytes() int64 {
	const bytesPerResult, bytesPerResidue = 256, 32 // as residues, outcomes, integers and fractions
	return j.resources.FloatBytes(j.program, j.machineCount) + int64(j.program.Results)*int64(bytesPerResult+bytesPerResidue*len(j.primes))
}

func (j *residueJob) start() error {
	size := (j.program.Entries + kernel.Lanes) &^ (kernel.Lanes - 1)
	arena, err := j.resources.Workspace.Arena(j.machineCount * size)
	if err != nil {
		return err
	}
	for i := range j.machineCount {
		a := &residueArithmetic{circuit: j.circuit, executor: product.NewExecutor(j.resources.Workers() / j.machineCount), arena: arena[i*size:][:size]}
		j.machines = append(j.machines, residueMachine{Machine: engine.NewMachine(j.program, a), arithmetic: a})
	}
	return nil
}

// roundsOf returns the primes that a range of parts touches.
func (j *residueJob) roundsOf(parts engine.Range) engine.Range {
	return engine.Range{From: parts.From / j.program.Slices, To: (parts.To-1)/j.program.Slices + 1}
}

func (j *residueJob) Compute(ctx context.Context, parts engine.Range, advance func(float64)) ([]byte, error) {
	if j.machines == nil {
		if err := j.start(); err != nil {
			return nil, err
		}
	}
	rounds, slices, results := j.roundsOf(parts), j.program.Slices, j.program.Results
	sums := make([]uint32, (rounds.To-rounds.From)*results)
	err := parallel.Each(ctx, j.machineCount, rounds.To-rounds.From, func(worker, task int) error {
		m, round := j.machines[worker], rounds.From+task
		m.Advance = advance
		own := engine.Range{From: max(parts.From-round*slices, 0), To: min(parts.To-round*slices, slices)}
		return m.sum(ctx, round, j.primes[round], own, sums[task*results:])
	})
	if err != nil {
		return nil, err
	}
	return binary.Append(nil, binary.LittleEndian, sums)
}

func (m residueMachine) sum(ctx context.Context, round int, prime uint32, slices engine.Range, sums []uint32) error {
	a, p := m.arithmetic, int64(prime)
	a.prime, a.modulus = prime, kernel.NewModulus(prime)
	for slice := slices.From; slice < slices.To; slice++ {
		if err := m.Run(ctx, round, slice); err != nil {
			return err
		}
		m.EachTerm(func(entry int, _ int32, place int) {
			sums[entry] = uint32((int64(sums[entry]) + int64(a.arena[place])%p + p) % p)
		})
	}
	return nil
}

func (j *residueJob) Add(parts engine.Range, outcome []byte) error {
	rounds, results := j.roundsOf(parts), j.program.Results
	if len(outcome) != 4*(rounds.To-rounds.From)*results {
		return engine.ErrOutcome
	}
	if j.residues == nil {
		j.residues = make([]uint32, len(j.primes)*results)
	}
	for i := range len(outcome) / 4 {
		sum := &j.residues[rounds.From*results+i]
		*sum = (*sum + binary.LittleEndian.Uint32(outcome[4*i:])) % j.primes[rounds.From+i/results]
	}
	return nil
}

func (j *residueJob) integers(ctx context.Context) ([]*big.Int, error) {
	tree, results := newRemainderTree(j.primes), j.program.Results
	integers, residues := make([]*big.Int, results), make([]uint32, len(j.primes))
	for entry := range integers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for round := range residues {
			residues[round] = j.residues[round*results+entry]
		}
		integers[entry] = tree.nearestZero(residues)
	}
	return integers, nil
}
