package exact

import "math/big"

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
