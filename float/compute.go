package float

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/product"
)

// A runner is a machine with its arithmetic.
type runner struct {
	*engine.Machine
	arithmetic arithmetic
	pass       pass
	executor   *product.Executor
}

func (j *job) start() error {
	arenas, err := j.resources.Arenas(j.program, j.machineCount)
	if err != nil {
		return err
	}
	circuit := j.program.Circuit
	for _, arena := range arenas {
		r := &runner{executor: product.NewExecutor(j.resources.Workers())}
		r.pass = pass{circuit: circuit, exponents: slices.Repeat([]int32{math.MinInt32}, len(circuit.Nodes))}
		r.arithmetic = &scaledArithmetic{
			pass: &r.pass, program: j.program, arena: arena, scales: make([]product.Scale, len(circuit.Nodes)),
			executor: r.executor,
		}
		r.Machine, j.runners = engine.NewMachine(j.program, r.arithmetic), append(j.runners, r)
	}
	j.roundings = roundingsOf(j.program)
	return nil
}

// Several machines hold the terms of their parts back, to be added in order. So the threads have
// no say in the rounding, other than in where the wide arithmetic takes over.
const heldTerms, leastHeldParts = 1 << 16, 16

func (j *job) Compute(ctx context.Context, parts engine.Range, advance func(float64)) ([]byte, error) {
	if j.runners == nil {
		if err := j.start(); err != nil {
			return nil, err
		}
	}
	sums := make([]wide, j.rounds*j.program.Results)
	add := func(part, entry int, term wide) {
		sum := &sums[part/j.program.Slices*j.program.Results+entry]
		*sum = sum.plus(term)
	}
	for from := parts.From; from < parts.To; {
		var err error
		next := engine.Range{From: from, To: from + 1}
		if len(j.runners) == 1 {
			err = j.run(ctx, j.runners[0], next, advance, add)
		} else {
			next.To = min(parts.To, from+heldTerms/j.program.Results)
			err = j.share(ctx, next, advance, add)
		}
		if errors.Is(err, errRange) {
			next.To, err = from, j.widen(ctx)
		}
		if from = next.To; err != nil {
			return nil, err
		}
	}
	outcome := partial{sums: sums, exponents: j.runners[0].pass.exponents, roundings: j.roundings + float64(parts.To-parts.From-1)}
	return outcome.encode(), nil
}

func (j *job) run(ctx context.Context, r *runner, parts engine.Range, advance func(float64), add func(part, entry int, term wide)) error {
	for part := parts.From; part < parts.To; part++ {
		round := part / j.program.Slices
		r.pass.absolute, r.Advance = round == 1, advance
		if err := r.Run(ctx, round, part%j.program.Slices); err != nil {
			return err
		}
		r.EachTerm(func(entry int, node int32, place int) { add(part, entry, r.arithmetic.entry(node, place)) })
	}
	return nil
}

// share adds nothing unless all the parts succeed. It leaves all their exponents with the first runner.
func (j *job) share(ctx context.Context, parts engine.Range, advance func(float64), add func(part, entry int, term wide)) error {
	results, pieces := j.program.Results, j.program.Pieces(parts, len(j.runners))
	held := make([]wide, (parts.To-parts.From)*results)
	err := parallel.Each(ctx, len(j.runners), len(pieces), func(worker, piece int) error {
		j.runners[worker].executor.SetThreads(j.resources.ThreadsEach(len(j.runners), len(pieces)))
		return j.run(ctx, j.runners[worker], pieces[piece], advance, func(part, entry int, term wide) { held[(part-parts.From)*results+entry] = term })
	})
	if err != nil {
		return err
	}
	for i, term := range held {
		add(parts.From+i/results, i%results, term)
	}
	for _, r := range j.runners[1:] {
		for node, exponent := range r.pass.exponents {
			j.runners[0].pass.observe(int32(node), int64(exponent))
		}
	}
	return nil
}

// widen changes to the wide arithmetic, for good, when the scaled one runs out of range.
func (j *job) widen(ctx context.Context) error {
	p, err := engine.Compile(ctx, j.program.Circuit, engine.Options{})
	if err != nil {
		return err
	}
	if err := j.resources.Check(wideBytes*int64(p.Entries) + int64(p.TableBytes)); err != nil {
		return err
	}
	j.resources.Workspace.Close()
	r := &runner{pass: j.runners[0].pass}
	r.arithmetic = newWideArithmetic(p, &r.pass)
	r.Machine = engine.NewMachine(p, r.arithmetic)
	j.runners, j.roundings = []*runner{r}, max(j.roundings, roundingsOf(p))
	return nil
}
