package rational

import (
	"math"
	"math/big"
	"math/bits"
	"sync"
)

// Decimal weights give denominators with thousands of fives, most of which a numerator may share. Dividing by
// known powers removes them several times faster than greatest common divisors do.

// fives is a power of five. It is safe for concurrent use.
type fives struct {
	exponent uint
	mutex    sync.Mutex
	// squares has 5^(2^i) at i, as far as they have been needed.
	squares []*big.Int
}

// fivesIn returns the exponent of an odd number that is a power of five, and otherwise zero.
func (c *Calculator) fivesIn(x *big.Int) uint {
	exponent := uint(math.Round(Log2(x) / math.Log2(5)))
	if Residue(x, 5) != 0 || c.Power(5, exponent).Cmp(x) != 0 {
		return 0
	}
	return exponent
}

func (f *fives) square(c *Calculator, i int) *big.Int {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for len(f.squares) <= i {
		next := big.NewInt(5)
		if last := len(f.squares) - 1; last >= 0 {
			next = c.Times(f.squares[last], f.squares[last])
		}
		if c.err != nil {
			return next
		}
		f.squares = append(f.squares, next)
	}
	return f.squares[i]
}

const wordOfFives = 7450580596923828125 // 5^27

// divideOut returns x without as many of the fives as it has, and their number.
func (f *fives) divideOut(c *Calculator, x *big.Int) (_ *big.Int, taken uint) {
	if f.exponent == 0 || Residue(x, 5) != 0 {
		return x, 0
	}
	divides := func(i int) bool {
		if taken+1<<i > f.exponent || 2<<i > x.BitLen() || c.err != nil {
			return false
		}
		quotient, rest := c.QuoRem(x, f.square(c, i))
		if rest.Sign() == 0 {
			x, taken = quotient, taken+1<<i
		}
		return rest.Sign() == 0
	}
	// Squares that grow find a few fives in a long number without a long division.
	i := bits.Len(min(f.exponent, uint(x.BitLen())/2))
	if !IsBrief(x, x) || Residue(x, wordOfFives) != 0 {
		for i = 0; divides(i); {
			i++
		}
	}
	for i--; i >= 0; i-- {
		divides(i)
	}
	return x, taken
}

func (f *fives) power(c *Calculator, exponent uint) *big.Int {
	x := big.NewInt(1)
	for ; exponent > 0; exponent &= exponent - 1 {
		x = c.Times(x, f.square(c, bits.TrailingZeros(exponent)))
	}
	return x
}
