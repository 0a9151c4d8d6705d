package domain

import (
	"math/bits"

	"github.com/tensorcount/tensorcount/internal/logic/internal/number"
)

// A tally is a count. One below smallLimit is itself: a number of assignments that each weigh one. Any
// other is the place of a value of package number on the stack, with its length in the low bits.
// A function that returns such a value leaves it on top of the stack, just above what was there before.
type tally uint64

const (
	// The sum of two small tallies is exact as a float64.
	smallLimit tally = 1 << 52
	onStack    tally = 1 << 63
	lengthBits       = 31
)

// A ledger is one thread's arithmetic.
type ledger struct {
	*number.Calculator
	stack []uint64
	// weights has the value of each atom, or nil if that is one. It is nil if they all are.
	weights     [][]uint64
	factors     [][]uint64
	left, right []uint64
}

// words returns a tally as a value, for which it may use a buffer.
func (l *ledger) words(t tally, buffer *[]uint64) []uint64 {
	if t < onStack {
		*buffer = l.Whole((*buffer)[:0], uint64(t))
		return *buffer
	}
	return l.stack[t&^onStack>>lengthBits:][:t&(1<<lengthBits-1)]
}

// top returns the tally of what lies above a height of a new stack.
func (l *ledger) top(base int, stack []uint64) tally {
	l.stack = stack
	return onStack | tally(base)<<lengthBits | tally(len(stack)-base)
}

// plus replaces two tallies, which are all that lies above base, by their sum.
func (l *ledger) plus(base int, a, b tally) tally {
	if a == 0 || b == 0 || a|b < smallLimit && a+b < smallLimit {
		return a + b
	}
	return l.top(base, l.Sum(l.stack[:base], l.words(a, &l.left), l.words(b, &l.right)))
}

// times is like plus, for tallies that are not zero.
func (l *ledger) times(base int, a, b tally) tally {
	if high, low := bits.Mul64(uint64(a), uint64(b)); a == 1 || b == 1 || high == 0 && tally(low) < smallLimit {
		return tally(low)
	}
	l.factors = append(l.factors[:0], l.words(a, &l.left), l.words(b, &l.right))
	return l.top(base, l.Product(l.stack[:base], nil, nil, l.factors))
}

// weigh multiplies the tally above base by the weights of some atoms.
func (l *ledger) weigh(base int, t tally, atoms []atom) tally {
	if l.weights == nil || t == 0 {
		return t
	}
	l.factors = l.factors[:0]
	for _, a := range atoms {
		if l.weights[a] != nil {
			l.factors = append(l.factors, l.weights[a])
		}
	}
	if len(l.factors) == 0 {
		return t
	}
	if t != 1 {
		l.factors = append(l.factors, l.words(t, &l.left))
	}
	return l.top(base, l.Product(l.stack[:base], nil, nil, l.factors))
}
