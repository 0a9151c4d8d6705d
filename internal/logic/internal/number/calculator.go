package number

import (
	"math/big"
	"math/bits"
	"slices"

	"github.com/tensorcount/tensorcount/internal/logic/problem"
)

// partsPerWord is the number of math/big's words in one of ours.
const partsPerWord = 64 / bits.UintSize

// A Calculator serves one goroutine, and allocates nothing once its buffers have grown.
type Calculator struct {
	*Weights

	// The running product is small times large, if there is one, and negated if negative is set.
	small              uint64
	large              *big.Int
	hasLarge, negative bool
	operand, spare     *big.Int
	residue            uint64
}

// NewCalculator returns a calculator for the weights.
func NewCalculator(w *Weights) *Calculator {
	return &Calculator{Weights: w, large: new(big.Int), operand: new(big.Int), spare: new(big.Int)}
}

// Product appends the product of the literals' weights, the free variables' sums of weights,
// and the factors. It reads them all before it writes, so dst may share their memory.
func (c *Calculator) Product(dst []uint64, literals []problem.Lit, free []int32, factors [][]uint64) []uint64 {
	c.small, c.residue, c.hasLarge, c.negative = 1, 1, false, false
	product := roundedProduct{mantissa: 1}
	for _, l := range literals {
		if t := &c.literals[l]; !t.one {
			product.multiply(t)
			c.multiplyTerm(t)
		}
	}
	for _, v := range free {
		if t := &c.frees[v]; !t.one {
			product.multiply(t)
			c.multiplyTerm(t)
		}
	}
	estimate := product.rounded()
	for _, factor := range factors {
		estimate = estimate.times(roundedOf(factor))
		if c.exact {
			c.multiplyValue(factor)
		}
	}
	if dst = estimate.append(dst); !c.exact {
		return dst
	}
	if dst = append(dst, c.residue); !c.hasLarge {
		return append(c.appendSign(dst, c.negative), c.small)
	}
	c.flush()
	return appendMagnitude(c.appendSign(dst, c.negative), c.large)
}

// A roundedProduct multiplies weights, which have each been rounded once.
type roundedProduct struct {
	mantissa        float64
	exponent, terms int64
}

func (p *roundedProduct) multiply(t *term) {
	const termsPerScaling = 512 // each halves the mantissa at most
	p.mantissa, p.exponent = p.mantissa*t.mantissa, p.exponent+t.exponent
	if p.terms++; p.terms%termsPerScaling == 0 {
		x := normalised(p.mantissa, 0, p.exponent)
		p.mantissa, p.exponent = x.centre, x.exponent
	}
}

func (p *roundedProduct) rounded() rounded {
	x := normalised(p.mantissa, 0, p.exponent)
	drift := float64(2*p.terms) * roundoff
	x.radius = max(x.centre, -x.centre) * drift * (1 + 4*drift) * slack
	return x
}

func (c *Calculator) multiplyTerm(t *term) {
	if !c.exact {
		return
	}
	c.residue = c.modulus.times(c.residue, t.residue)
	if c.negative = c.negative != t.negative; t.large == nil {
		c.multiplyWord(t.small)
	} else {
		c.multiplyLarge(t.large)
	}
}

func (c *Calculator) multiplyValue(value []uint64) {
	negative, magnitude := c.integerOf(value)
	c.residue = c.modulus.times(c.residue, value[residueWord])
	if c.negative = c.negative != negative; len(magnitude) == 1 {
		c.multiplyWord(magnitude[0])
	} else {
		c.multiplyLarge(setMagnitude(c.operand, magnitude))
	}
}

func (c *Calculator) multiplyWord(word uint64) {
	high, low := bits.Mul64(c.small, word)
	if high != 0 {
		c.flush()
		low = word
	}
	c.small = low
}

// flush moves the small part of the product into the large one.
func (c *Calculator) flush() {
	if c.small != 1 {
		c.multiplyLarge(c.operand.SetUint64(c.small))
		c.small = 1
	}
}

func (c *Calculator) multiplyLarge(x *big.Int) {
	if !c.hasLarge {
		c.large.Set(x)
		c.hasLarge = true
		return
	}
	c.large, c.spare = c.spare.Mul(c.large, x), c.large
}

// Sum appends the sum of two values, whose memory dst may share.
func (c *Calculator) Sum(dst, a, b []uint64) []uint64 {
	estimate := roundedOf(a).plus(roundedOf(b))
	if !c.exact {
		return estimate.append(dst)
	}
	residue := c.modulus.plus(a[residueWord], b[residueWord])
	if !c.signed && len(a) == integerWord+1 && len(b) == len(a) {
		if sum, carry := bits.Add64(a[integerWord], b[integerWord], 0); carry == 0 {
			return append(estimate.append(dst), residue, sum)
		}
	}
	c.spare.Add(c.load(c.large, a), c.load(c.operand, b))
	return c.store(append(estimate.append(dst), residue), c.spare)
}

// Less compares the exact parts of two values over the same variables.
func (c *Calculator) Less(a, b []uint64) bool {
	return c.load(c.large, a).Cmp(c.load(c.operand, b)) < 0
}

func (w *Weights) integerOf(value []uint64) (negative bool, magnitude []uint64) {
	if w.signed {
		return value[integerWord] != 0, value[integerWord+1:]
	}
	return false, value[integerWord:]
}

func (w *Weights) load(z *big.Int, value []uint64) *big.Int {
	negative, magnitude := w.integerOf(value)
	if setMagnitude(z, magnitude); negative {
		z.Neg(z)
	}
	return z
}

func (w *Weights) store(dst []uint64, x *big.Int) []uint64 {
	return appendMagnitude(w.appendSign(dst, x.Sign() < 0), x)
}

func (w *Weights) appendSign(dst []uint64, negative bool) []uint64 {
	switch {
	case !w.signed:
		return dst
	case negative:
		return append(dst, 1)
	}
	return append(dst, 0)
}

func setMagnitude(z *big.Int, magnitude []uint64) *big.Int {
	size := len(magnitude) * partsPerWord
	parts := slices.Grow(z.Bits()[:0], size)[:size]
	for i := range parts {
		parts[i] = big.Word(magnitude[i/partsPerWord] >> (i % partsPerWord * bits.UintSize))
	}
	return z.SetBits(parts)
}

func appendMagnitude(dst []uint64, x *big.Int) []uint64 {
	for i, part := range x.Bits() {
		if i%partsPerWord == 0 {
			dst = append(dst, uint64(part))
		} else {
			dst[len(dst)-1] |= uint64(part) << 32
		}
	}
	return dst
}
