package exact

import (
	"context"
	"encoding/binary"
	"math/big"

	"github.com/tensorcount/tensorcount/internal/base/parallel"
	"github.com/tensorcount/tensorcount/internal/base/rational"
	"github.com/tensorcount/tensorcount/internal/contract/engine"
	"github.com/tensorcount/tensorcount/internal/contract/product"
)

// bigNumbers is the plain arithmetic of big.Int.
type bigNumbers struct {
	// ctx is here because one block of huge numbers can take seconds.
	ctx     context.Context
	circuit *engine.Circuit
	entries [][]big.Int
	threads int
	term    big.Int
}

func (n *bigNumbers) Load(node int32, entries []big.Int) {
	if t := n.circuit.Nodes[node].Tensor; t != nil {
		n.circuit.Fill(t, func(i int, x *big.Rat) { entries[i].Set(x.Num()) })
		return
	}
	for i := range entries {
		entries[i].Set(&n.entries[node][i])
	}
}

// sharedCost, in nanoseconds, outweighs waking a thread.
const sharedCost = 50e3

// Accumulate shares the entries among the threads if the first term is of long numbers.
func (n *bigNumbers) Accumulate(c, a, b []big.Int, out, sum []product.Offset, add bool) {
	if x, y := &a[out[0].A+sum[0].A], &b[out[0].B+sum[0].B]; n.threads > 1 && len(out) > 1 && len(x.Bits())+len(y.Bits()) > karatsubaWords &&
		bigCost(float64(len(out)*len(sum)), float64(x.BitLen()), float64(y.BitLen())) > sharedCost {
		terms := make([]big.Int, n.threads)
		_ = parallel.Each(n.ctx, n.threads, len(out), func(worker, i int) error { // the product looks at the context itself
			n.sumTerms(&c[i], &terms[worker], a[out[i].A:], b[out[i].B:], sum, add)
			return nil
		})
		return
	}
	for i, o := range out {
		n.sumTerms(&c[i], &n.term, a[o.A:], b[o.B:], sum, add)
	}
}

func (n *bigNumbers) sumTerms(total, term *big.Int, a, b []big.Int, sum []product.Offset, add bool) {
	if !add {
		total.SetInt64(0)
	}
	for _, s := range sum {
		x, y := &a[s.A], &b[s.B]
		switch {
		case x.Sign() == 0 || y.Sign() == 0:
		case isOne(y):
			total.Add(total, x)
		case isOne(x):
			total.Add(total, y)
		case n.ctx.Err() != nil:
			return
		case !rational.IsBrief(x, y):
			total.Add(total, rational.NewCalculator(n.ctx).Times(x, y))
		case total.Sign() == 0:
			total.Mul(x, y)
		default:
			total.Add(total, term.Mul(x, y))
		}
	}
}

func isOne(x *big.Int) bool { return len(x.Bits()) == 1 && x.Bits()[0] == 1 && x.Sign() > 0 }

// bigBytes estimates the memory of a program in big.Int. An entry keeps the room of the
// longest number that it has held, and the garbage collector needs as much again.
func bigBytes(p *engine.Program, bits []float64) int64 {
	const bytesPerEntry, bytesPerBit = 96, 0.25
	longest, largest := 0.0, 0.0
	for _, step := range p.Steps {
		longest, largest = max(longest, bits[step.Node]), max(largest, float64(p.Size(step.Node))*bits[step.Node])
	}
	digits := min(longest*float64(p.Entries), 16*largest)
	for _, output := range p.Circuit.Outputs {
		digits += p.Circuit.Entries(output.Indices) * bits[output.Node]
	}
	return int64(min(bytesPerEntry*float64(p.Entries+p.Results)+bytesPerBit*digits, 1<<62)) + int64(p.TableBytes)
}

// A bigJob computes a whole circuit in big.Int. A part is a slice.
type bigJob struct {
	program *engine.Program
	numbers bigNumbers
	bytes   int64
	effort  float64

	store   *engine.Store[big.Int]
	machine *engine.Machine
	total   []*big.Int
}

// newBigJob takes the entries of the leaves that are not rules, and an estimate of each node's bits.
func newBigJob(ctx context.Context, c *engine.Circuit, entries [][]big.Int, bits []float64, nanoseconds float64, threads int) (*bigJob, error) {
	p, err := engine.Compile(ctx, c, engine.Options{})
	if err != nil {
		return nil, err
	}
	numbers := bigNumbers{circuit: c, entries: entries, threads: threads}
	return &bigJob{program: p, numbers: numbers, bytes: bigBytes(p, bits), effort: nanoseconds / effortCost}, nil
}

func (j *bigJob) Parts() int      { return j.program.Slices }
func (j *bigJob) Effort() float64 { return j.effort }
func (j *bigJob) Bytes() int64    { return j.bytes }

func (j *bigJob) Compute(ctx context.Context, parts engine.Range, advance func(float64)) ([]byte, error) {
	if j.machine == nil {
		j.store = engine.NewStore(j.program, &j.numbers)
		j.machine = engine.NewMachine(j.program, j.store)
	}
	if j.numbers.ctx, j.machine.Advance = ctx, nil; advance != nil {
		once, round := j.program.Efforts()
		j.machine.Advance = func(effort float64) { advance(effort * j.effort / (once + round)) }
	}
	sums := make([]big.Int, j.program.Results)
	for slice := parts.From; slice < parts.To; slice++ {
		if err := j.machine.Run(ctx, 0, slice); err != nil {
			return nil, err
		}
		j.machine.EachTerm(func(entry int, _ int32, place int) { sums[entry].Add(&sums[entry], &j.store.Arena[place]) })
	}
	var outcome []byte
	for i := range sums {
		magnitude := sums[i].Bytes()
		outcome = append(binary.AppendVarint(outcome, int64(sums[i].Sign()*len(magnitude))), magnitude...)
	}
	return outcome, nil
}

func (j *bigJob) Add(_ engine.Range, outcome []byte) error {
	sums := make([]*big.Int, j.program.Results)
	for i := range sums {
		signedLength, header := binary.Varint(outcome)
		length := uint64(max(signedLength, -signedLength))
		if header <= 0 || length > uint64(len(outcome)-header) {
			return engine.ErrOutcome
		}
		sums[i], outcome = new(big.Int).SetBytes(outcome[header:][:length]), outcome[header:][length:]
		if signedLength < 0 {
			sums[i].Neg(sums[i])
		}
		if j.total != nil {
			sums[i].Add(sums[i], j.total[i])
		}
	}
	if len(outcome) > 0 {
		return engine.ErrOutcome
	}
	j.total = sums
	return nil
}

func (j *bigJob) integers(context.Context) ([]*big.Int, error) { return j.total, nil }
