package exact

import (
	"math"
	"math/big"

	"github.com/tensorcount/tensorcount/internal/kernel"
)

// primesFor returns the largest primes that the kernels allow, enough for a product above 2^bits.
func primesFor(bits float64) []uint32 {
	var primes []uint32
	var candidate big.Int
	for n := uint32(kernel.MaxModulus - 1); bits >= 0; n -= 2 {
		// ProbablyPrime is certain below 2^64.
		if candidate.SetUint64(uint64(n)).ProbablyPrime(0) {
			primes, bits = append(primes, n), bits-math.Log2(float64(n))
		}
	}
	return primes
}

// A remainderTree joins residues by the Chinese remainder theorem, half against half.
type remainderTree struct {
	modulus     *big.Int
	left, right *remainderTree
	// inverse is of the left modulus, modulo the right one.
	inverse *big.Int
}

func newRemainderTree(primes []uint32) *remainderTree {
	if len(primes) == 1 {
		return &remainderTree{modulus: big.NewInt(int64(primes[0]))}
	}
	left, right := newRemainderTree(primes[:len(primes)/2]), newRemainderTree(primes[len(primes)/2:])
	return &remainderTree{
		modulus: new(big.Int).Mul(left.modulus, right.modulus), left: left, right: right,
		inverse: new(big.Int).ModInverse(left.modulus, right.modulus),
	}
}

// join returns the least number, not negative, that has the residues.
func (t *remainderTree) join(residues []uint32) *big.Int {
	if t.left == nil {
		return big.NewInt(int64(residues[0]))
	}
	low, high := t.left.join(residues[:len(residues)/2]), t.right.join(residues[len(residues)/2:])
	high.Mod(high.Mul(high.Sub(high, low), t.inverse), t.right.modulus)
	return low.Add(low, high.Mul(high, t.left.modulus))
}

// nearestZero returns the number of least magnitude that has the residues.
func (t *remainderTree) nearestZero(residues []uint32) *big.Int {
	x := t.join(residues)
	if negative := new(big.Int).Sub(x, t.modulus); negative.CmpAbs(x) < 0 {
		return negative
	}
	return x
}
