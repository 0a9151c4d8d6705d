package exact

import (
	"context"
	"math/big"
	"math/bits"

	"github.com/tensorcount/tensorcount/internal/base/rational"
)

// A remainderTree joins residues by the Chinese remainder theorem. With M the product of the
// primes, the number is the sum of r × (M/p)^-1 × M/p over the primes p and their residues r,
// where the inverse is modulo p. The tree adds the terms up half against half.
type remainderTree struct {
	modulus     *big.Int
	left, right *remainderTree
	// The terms of a leaf add up within 64 bits.
	primes, inverses []uint32
}

func newRemainderTree(ctx context.Context, primes []uint32) (*remainderTree, error) {
	c := rational.NewCalculator(ctx)
	t := multiplyPrimes(c, primes, make([]uint32, len(primes)))
	if c.Err() != nil {
		return nil, c.Err()
	}
	return t, t.invert(ctx, big.NewInt(1))
}

func multiplyPrimes(c *rational.Calculator, primes, inverses []uint32) *remainderTree {
	const leafBits = 60
	t := &remainderTree{modulus: big.NewInt(1), primes: primes, inverses: inverses}
	if len(primes)*big.NewInt(int64(primes[0])).BitLen() > leafBits { // the first is the largest
		half := len(primes) / 2
		t.left, t.right = multiplyPrimes(c, primes[:half], inverses[:half]), multiplyPrimes(c, primes[half:], inverses[half:])
		t.modulus = c.Times(t.left.modulus, t.right.modulus)
		return t
	}
	product := uint64(1)
	for _, p := range primes {
		product *= uint64(p)
	}
	t.modulus.SetUint64(product)
	return t
}

// invert takes the product of the primes outside the subtree, modulo those inside.
func (t *remainderTree) invert(ctx context.Context, outside *big.Int) error {
	if t.left == nil {
		for i, p := range t.primes {
			others := new(big.Int).SetUint64(outside.Uint64() % uint64(p) * (t.modulus.Uint64() / uint64(p) % uint64(p)))
			t.inverses[i] = uint32(others.ModInverse(others, big.NewInt(int64(p))).Uint64())
		}
		return ctx.Err()
	}
	descend := func(half, other *remainderTree) error {
		c := rational.NewCalculator(ctx)
		_, rest := c.QuoRem(outside, half.modulus)
		_, rest = c.QuoRem(c.Times(rest, other.modulus), half.modulus)
		if c.Err() != nil {
			return c.Err()
		}
		return half.invert(ctx, rest)
	}
	if err := descend(t.left, t.right); err != nil {
		return err
	}
	return descend(t.right, t.left)
}

// A joiner keeps the room of its numbers from one result to the next.
type joiner struct {
	*rational.Calculator
	// halves has the two sums at each depth of the tree.
	halves [][2]big.Int
	term   big.Int
	digits []uint32
}

func (t *remainderTree) newJoiner(ctx context.Context) *joiner {
	return &joiner{Calculator: rational.NewCalculator(ctx), halves: make([][2]big.Int, bits.Len(uint(len(t.primes)))), digits: make([]uint32, len(t.primes))}
}

func (j *joiner) multiply(z, x, y *big.Int) *big.Int {
	if rational.IsBrief(x, y) {
		return z.Mul(x, y)
	}
	return z.Set(j.Times(x, y))
}

// sum sets z to that of each digit times M/p. A digit is below its prime.
func (j *joiner) sum(z *big.Int, t *remainderTree, depth int, digits []uint32) *big.Int {
	if t.left == nil {
		var sum uint64
		for i, p := range t.primes {
			sum += uint64(digits[i]) * (t.modulus.Uint64() / uint64(p))
		}
		return z.SetUint64(sum)
	}
	left := j.sum(&j.halves[depth][0], t.left, depth+1, digits)
	right := j.sum(&j.halves[depth][1], t.right, depth+1, digits[len(t.left.primes):])
	return z.Add(j.multiply(z, left, t.right.modulus), j.multiply(&j.term, right, t.left.modulus))
}

// nearestZero returns the number of least magnitude that has the residues, which lie a stride apart.
func (t *remainderTree) nearestZero(j *joiner, residues []uint32, stride int) *big.Int {
	for i, p := range t.primes {
		j.digits[i] = uint32(uint64(residues[i*stride]) * uint64(t.inverses[i]) % uint64(p))
	}
	x := j.sum(new(big.Int), t, 0, j.digits)
	if j.term.Sub(x.Mod(x, t.modulus), t.modulus).CmpAbs(x) < 0 {
		return x.Set(&j.term)
	}
	return x
}
