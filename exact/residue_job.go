package exact

import (
	"context"
	"encoding/binary"
	"math"
	"math/big"
	"sync"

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
	return once + float64(len(j.primes))*round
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
	rounds, results, pieces := j.roundsOf(parts), j.program.Results, j.pieces(parts)
	sums := make([]uint32, (rounds.To-rounds.From)*results)
	var adding sync.Mutex
	err := parallel.Each(ctx, j.machineCount, len(pieces), func(worker, piece int) error {
		m, round := j.machines[worker], pieces[piece].From/j.program.Slices
		a, prime := m.arithmetic, int64(j.primes[round])
		m.Advance, a.prime, a.modulus = advance, j.primes[round], kernel.NewModulus(j.primes[round])
		for part := pieces[piece].From; part < pieces[piece].To; part++ {
			if err := m.Run(ctx, round, part%j.program.Slices); err != nil {
				return err
			}
			adding.Lock()
			m.EachTerm(func(entry int, _ int32, place int) {
				sum := &sums[(round-rounds.From)*results+entry]
				*sum = uint32((int64(*sum) + int64(a.arena[place])%prime + prime) % prime)
			})
			adding.Unlock()
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return binary.Append(nil, binary.LittleEndian, sums)
}

// pieces cuts a range into several for each machine, none of which has two primes.
func (j *residueJob) pieces(parts engine.Range) []engine.Range {
	const perMachine = 8
	var pieces []engine.Range
	size, slices := max(1, (parts.To-parts.From)/(perMachine*j.machineCount)), j.program.Slices
	for from := parts.From; from < parts.To; from = pieces[len(pieces)-1].To {
		pieces = append(pieces, engine.Range{From: from, To: min(from+size, parts.To, (from/slices+1)*slices)})
	}
	return pieces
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
