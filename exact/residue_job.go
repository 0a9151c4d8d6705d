package exact

import (
	"context"
	"encoding/binary"
	"math"
	"math/big"
	"sync"

	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/contract/product"
)

// A residueJob computes a circuit modulo enough primes. A part is one slice for one round of them.
type residueJob struct {
	resources engine.Resources
	circuit   *residueCircuit
	program   *engine.Program
	kernels   *kernel.Set
	primes    []uint32
	rounds    int
	// residues has the result for each prime in turn.
	residues []uint32

	machineCount int
	machines     []residueMachine
}

type residueMachine struct {
	*engine.Machine
	arithmetic *residueArithmetic
}

func newResidueMachine(c *residueCircuit, p *engine.Program, kernels *kernel.Set, arena []float64) residueMachine {
	a := &residueArithmetic{circuit: c, kernels: kernels, executor: product.NewExecutor(1), arena: arena}
	return residueMachine{Machine: engine.NewMachine(p, a), arithmetic: a}
}

// smallPlain is the most entries of a plain node when memory is short.
const smallPlain = 1 << 12

// newResidueJob takes primes whose product exceeds 2^bits.
func newResidueJob(ctx context.Context, s *scaledCircuit, f form, bits float64, resources engine.Resources) (*residueJob, error) {
	j := &residueJob{resources: resources, machineCount: 1, primes: f.primesFor(bits)}
	j.rounds = len(j.primes) / f.primes
	options := resources.OptionsFor(&s.Circuit, float64(len(j.primes))*s.Entries(s.Sliced))
	j.kernels = options.Kernels
	for _, maxPlain := range []float64{math.Inf(1), smallPlain} {
		j.circuit = newResidueCircuit(s, f, s.plainNodes(f, maxPlain))
		var err error
		if j.program, err = engine.Compile(ctx, &j.circuit.Circuit, options); err != nil {
			return nil, err
		}
		if resources.Check(j.Bytes()) == nil {
			break
		}
	}
	j.machineCount = resources.Machines(j.program, j.rounds, j.bytesOn)
	return j, nil
}

func (j *residueJob) Parts() int { return j.rounds * j.program.Slices }

func (j *residueJob) Effort() float64 {
	once, round := j.program.Efforts()
	return once + float64(j.rounds)*round
}

func (j *residueJob) Bytes() int64 { return j.bytesOn(j.machineCount) }

func (j *residueJob) bytesOn(machines int) int64 {
	return j.resources.FloatBytes(j.program, machines) + j.resultBytes()
}

// idleBytes is the memory of a job that has no machines.
func (j *residueJob) idleBytes() int64 { return int64(j.program.TableBytes) + j.resultBytes() }

func (j *residueJob) resultBytes() int64 {
	// A residue is held in the totals and in an outcome's making, and a result as an integer and a fraction.
	const bytesPerResult, bytesPerResidue, bytesPerBit = 256, 12, 0.5
	each := bytesPerResult + bytesPerResidue*int64(len(j.primes)) + int64(bytesPerBit*j.circuit.form.bits*float64(j.rounds))
	return int64(j.program.Results) * each
}

func (j *residueJob) start() error {
	arenas, err := j.resources.Arenas(j.program, j.machineCount)
	if err != nil {
		return err
	}
	for _, arena := range arenas {
		j.machines = append(j.machines, newResidueMachine(j.circuit, j.program, j.kernels, arena))
	}
	return nil
}

// primesOf returns the primes that a range of parts touches.
func (j *residueJob) primesOf(parts engine.Range) engine.Range {
	each := j.circuit.form.primes
	return engine.Range{From: parts.From / j.program.Slices * each, To: ((parts.To-1)/j.program.Slices + 1) * each}
}

func (j *residueJob) Compute(ctx context.Context, parts engine.Range, advance func(float64)) ([]byte, error) {
	if j.machines == nil {
		if err := j.start(); err != nil {
			return nil, err
		}
	}
	touched, results, pieces := j.primesOf(parts), j.program.Results, j.program.Pieces(parts, j.machineCount)
	sums := make([]uint32, (touched.To-touched.From)*results)
	var adding sync.Mutex
	err := parallel.Each(ctx, j.machineCount, len(pieces), func(worker, piece int) error {
		m, round := j.machines[worker], pieces[piece].From/j.program.Slices
		a, own := m.arithmetic, j.primesOf(pieces[piece])
		m.Advance = advance
		a.executor.SetThreads(j.resources.ThreadsEach(j.machineCount, len(pieces)))
		a.use(j.primes[own.From:own.To])
		for part := pieces[piece].From; part < pieces[piece].To; part++ {
			if err := m.Run(ctx, round, part%j.program.Slices); err != nil {
				return err
			}
			adding.Lock()
			m.EachTerm(func(entry int, node int32, place int) {
				for i, prime := range a.primes {
					sum := &sums[(own.From-touched.From+i)*results+entry]
					*sum = (*sum + a.residue(node, place, i)) % prime
				}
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

func (j *residueJob) outcomeBytes(parts engine.Range) int {
	touched := j.primesOf(parts)
	return 4 * (touched.To - touched.From) * j.program.Results
}

func (j *residueJob) Add(parts engine.Range, outcome []byte) error {
	touched, results := j.primesOf(parts), j.program.Results
	if len(outcome) != j.outcomeBytes(parts) {
		return engine.ErrOutcome
	}
	if j.residues == nil {
		j.residues = make([]uint32, len(j.primes)*results)
	}
	addResidues(j.residues[touched.From*results:], j.primes[touched.From:touched.To], outcome)
	return nil
}

// addResidues takes an outcome with as many results for each prime.
func addResidues(sums, primes []uint32, outcome []byte) {
	results := len(outcome) / 4 / len(primes)
	for i := range len(outcome) / 4 {
		sums[i] = (sums[i] + binary.LittleEndian.Uint32(outcome[4*i:])) % primes[i/results]
	}
}

func (j *residueJob) integers(ctx context.Context) ([]*big.Int, error) {
	return joinResidues(ctx, j.primes, j.residues, j.resources)
}

// joinResidues takes the result for each prime in turn.
func joinResidues(ctx context.Context, primes, residues []uint32, resources engine.Resources) ([]*big.Int, error) {
	tree, err := newRemainderTree(ctx, primes)
	if err != nil {
		return nil, err
	}
	integers, joiners := make([]*big.Int, len(residues)/len(primes)), make([]*joiner, resources.Workers())
	return integers, eachResult(ctx, resources, len(integers), func(worker, entry int) error {
		if joiners[worker] == nil {
			joiners[worker] = tree.newJoiner(ctx)
		}
		integers[entry] = tree.nearestZero(joiners[worker], residues[entry:], len(integers))
		return joiners[worker].Err()
	})
}
