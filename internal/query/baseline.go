package query

import (
	"context"
	"math/big"
	"math/bits"
	"sync"

	"github.com/tensorcount/tensorcount/cnf"
	"github.com/tensorcount/tensorcount/float"
	"github.com/tensorcount/tensorcount/internal/rational"
)

// A Change gives a variable other weights.
type Change struct {
	Variable int32
	Weight   cnf.Weight
}

// A Baseline holds all of a tape's operands under some weights. A count under other weights
// repeats only the operations that depend on the changed ones. It is safe for concurrent use.
type Baseline struct {
	tape     *Tape
	operands []operand
	exact    bool
	// scales turn each variable's weights into integers, and denominator is their product.
	scales      []*big.Int
	denominator rational.Denominator
	bytes       int64
	sheets      sync.Pool
}

type operand struct {
	number
	// integer may be shared with other operands.
	integer *big.Int
}

// operandBytes covers an operation, its operand, and the head of its integer.
const operandBytes = 80

// A sheet holds the operands of one count that differ from the baseline.
type sheet struct {
	// layers[layer[i]][i] is operand i. Layer zero is the baseline.
	layers [2][]operand
	layer  []uint8
	// integers are the memory of the results.
	integers []big.Int
}

func (b *Baseline) newSheet() *sheet {
	operands := b.tape.inputs + len(b.tape.operations)
	s := &sheet{layers: [2][]operand{b.operands, make([]operand, operands)}, layer: make([]uint8, operands)}
	if b.exact {
		s.integers = make([]big.Int, len(b.tape.operations))
	}
	return s
}

// Evaluate returns the baseline of the weights, or [ErrTooLarge].
func (t *Tape) Evaluate(ctx context.Context, weights []cnf.Weight, exact bool, maxBytes int64) (*Baseline, error) {
	b := &Baseline{tape: t, exact: exact, scales: make([]*big.Int, len(weights)), bytes: operandBytes * int64(t.inputs+len(t.operations))}
	if b.bytes > maxBytes {
		return nil, ErrTooLarge
	}
	s := b.newSheet()
	s.layers[0] = s.layers[1]
	s.set(0, operand{integer: zero})
	s.set(1, operand{number{value: 1, size: 1}, one})
	for v, weight := range weights {
		var integers [2]*big.Int
		integers, b.scales[v] = integersOf(weight)
		s.set(firstWeight+2*v, operand{numberOf(weight.False), integers[0]})
		s.set(firstWeight+2*v+1, operand{numberOf(weight.True), integers[1]})
	}
	digits, err := s.run(ctx, t, exact, maxBytes-b.bytes)
	b.operands, b.denominator, b.bytes = s.layers[1], rational.NewDenominator(b.scales), b.bytes+digits
	return b, err
}

// Bytes is the memory that the baseline holds. Each count under way takes up to as much again.
func (b *Baseline) Bytes() int64 { return b.bytes }

// Count returns the count after changes to distinct variables, or [ErrTooLarge] if its integers
// take more than maxBytes. The exact count is nil unless the baseline is exact.
func (b *Baseline) Count(ctx context.Context, changes []Change, maxBytes int64) (float.Estimate, *big.Rat, error) {
	s, ok := b.sheets.Get().(*sheet)
	if !ok {
		s = b.newSheet()
	}
	defer b.sheets.Put(s)
	clear(s.layer)
	var rescalings []*big.Rat
	for _, change := range changes {
		if factor := b.apply(s, change); factor != nil {
			rescalings = append(rescalings, factor)
		}
	}
	if _, err := s.run(ctx, b.tape, b.exact, maxBytes); err != nil {
		return float.Estimate{}, nil, err
	}
	result := s.get(b.tape.result)
	estimate, err := result.estimate(b.tape.roundings)
	if !b.exact {
		return estimate, nil, err
	}
	return estimate, rational.Product(append(rescalings, b.denominator.Under(result.integer))), err
}

// apply keeps a variable's scale if that suits the new weights, since a weight that stays then
// leaves its operations alone. Otherwise it returns the old scale over the new.
func (b *Baseline) apply(s *sheet, change Change) (rescaling *big.Rat) {
	integers, scale := integersOf(change.Weight)
	old := b.scales[change.Variable-1]
	if factor, rest := new(big.Int).QuoRem(old, scale, new(big.Int)); rest.Sign() != 0 {
		rescaling = new(big.Rat).SetFrac(old, scale)
	} else {
		integers[0], integers[1] = new(big.Int).Mul(integers[0], factor), new(big.Int).Mul(integers[1], factor)
	}
	for value, weight := range [...]*big.Rat{change.Weight.False, change.Weight.True} {
		input := firstWeight + 2*int(change.Variable-1) + value
		if rescaling != nil || integers[value].Cmp(b.operands[input].integer) != 0 {
			s.set(input, operand{numberOf(weight), integers[value]})
		}
	}
	return rescaling
}

func (s *sheet) get(i int32) *operand { return &s.layers[s.layer[i]&1][i] }

func (s *sheet) set(i int, x operand) {
	if x.integer.BitLen() == 1 && x.integer.Sign() > 0 {
		x.integer = one
	}
	s.layers[1][i], s.layer[i] = x, 1
}

// run repeats the operations whose operands have changed, and returns the bytes of their integers.
func (s *sheet) run(ctx context.Context, t *Tape, exact bool, maxBytes int64) (bytes int64, err error) {
	const bytesPerPoll = 1 << 14
	results, changed, poll := s.layers[1][t.inputs:], s.layer[t.inputs:], int64(0)
	for i, o := range t.operations {
		if s.layer[o.a]|s.layer[o.b] == 0 {
			continue
		}
		x, y, result := s.get(o.a), s.get(o.b), &results[i]
		changed[i] = 1
		switch {
		case x.size == 0 && o.isSum, y.size == 0 && !o.isSum:
			*result = *y
		case x.size == 0, y.size == 0:
			*result = *x
		case o.isSum:
			if result.number = x.plus(y.number); exact {
				result.integer = s.integers[i].Add(x.integer, y.integer)
			}
		default:
			if result.number = x.times(y.number); exact {
				result.integer = multiply(&s.integers[i], x.integer, y.integer)
			}
		}
		if !exact {
			continue
		}
		if bytes += int64(cap(s.integers[i].Bits()) * bits.UintSize / 8); bytes >= poll {
			if poll = bytes + bytesPerPoll; bytes > maxBytes {
				return bytes, ErrTooLarge
			} else if ctx.Err() != nil {
				break
			}
		}
	}
	return bytes, ctx.Err()
}

func multiply(spare, x, y *big.Int) *big.Int {
	switch {
	case x == one:
		return y
	case y == one:
		return x
	}
	return spare.Mul(x, y)
}
