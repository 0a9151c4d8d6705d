package precise

import (
	"context"
	"math/big"

	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/kernel"
	"github.com/tensorcount/tensorcount/internal/contract/product"
)

type machine struct {
	*engine.Machine
	entry func(node int32, place int) *big.Float
	// executor is nil but for triples.
	executor *product.Executor
}

func (j *Job) start() error {
	p := j.program
	if !j.vector {
		for i := range j.machines {
			j.machines[i] = j.scalarMachine()
		}
		return nil
	}
	size := kernel.Limbs * planeOf(p)
	arenas, err := j.resources.Workspace.Arena(len(j.machines) * size)
	if err != nil {
		return err
	}
	for i := range j.machines {
		t := &triples{program: p, executor: product.NewExecutor(1), arena: arenas[i*size:][:size], scales: make([]product.Scale, len(p.Circuit.Nodes))}
		j.machines[i] = machine{engine.NewMachine(p, t), t.entry, t.executor}
	}
	return nil
}

func (j *Job) scalarMachine() machine {
	p := j.program
	if j.precision <= doubleBits {
		store := engine.NewStore(p, &doubles{circuit: p.Circuit})
		return machine{Machine: engine.NewMachine(p, store), entry: func(_ int32, place int) *big.Float { return store.Arena[place].big() }}
	}
	store := engine.NewStore(p, &longs{circuit: p.Circuit, precision: j.precision})
	return machine{Machine: engine.NewMachine(p, store), entry: func(_ int32, place int) *big.Float { return &store.Arena[place] }}
}

func (j *Job) compute(ctx context.Context, parts engine.Range, advance func(effort float64)) ([]*big.Float, error) {
	if j.machines[0].Machine == nil {
		err := j.start()
		if err != nil {
			return nil, err
		}
	}
	pieces, sums := j.program.Pieces(parts, len(j.machines)), make([][]*big.Float, len(j.machines))
	for i := range sums {
		sums[i] = j.newSums()
	}
	once, round := j.program.Efforts()
	scale := j.Effort() / (once + round)
	err := parallel.Each(ctx, len(j.machines), len(pieces), func(worker, piece int) error {
		m, own := j.machines[worker], sums[worker]
		if m.Advance = nil; advance != nil {
			m.Advance = func(effort float64) { advance(scale * effort) }
		}
		if m.executor != nil {
			m.executor.SetThreads(j.resources.ThreadsEach(len(j.machines), len(pieces)))
		}
		for slice := pieces[piece].From; slice < pieces[piece].To; slice++ {
			err := m.Run(ctx, 0, slice)
			if err != nil {
				return err
			}
			m.EachTerm(func(entry int, node int32, place int) { own[entry].Add(own[entry], m.entry(node, place)) })
		}
		return nil
	})
	for _, more := range sums[1:] {
		addTo(sums[0], more)
	}
	return sums[0], err
}

// computeWithoutKernels gives up the triples for good.
func (j *Job) computeWithoutKernels(ctx context.Context, parts engine.Range, advance func(effort float64)) ([]*big.Float, error) {
	err := j.leaveKernels(ctx, j.program.Circuit)
	if err == nil {
		j.resources.Workspace.Close()
		err = j.resources.Check(j.Bytes())
	}
	if err != nil {
		return nil, err
	}
	return j.compute(ctx, parts, advance)
}
