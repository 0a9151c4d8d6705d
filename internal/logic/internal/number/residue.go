package number

import (
	"errors"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"sync"
)

// The float64 count vouches for the first digits of the exact one. A residue vouches for them all.

// ErrResidue says that an exact count differs from the one modulo a prime that was made beside it.
var ErrResidue = errors.New("the exact count of a search disagrees with its residue modulo a prime")

// The positions in an exact value.
const residueWord, integerWord = roundedWords, roundedWords + 1

// A modulus is a prime of 63 bits.
type modulus uint64

var randomPrime = sync.OnceValue(func() modulus {
	for {
		p := rand.Uint64()>>1 | 1<<62 | 1
		if new(big.Int).SetUint64(p).ProbablyPrime(0) {
			return modulus(p)
		}
	}
})

func (m modulus) plus(a, b uint64) uint64 { return min(a+b, a+b-uint64(m)) }

func (m modulus) times(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	if high == 0 && low < uint64(m) {
		return low
	}
	return bits.Rem64(high, low, uint64(m))
}

// of is meaningless if the prime divides the denominator, which no input can arrange.
func (m modulus) of(x *big.Rat) uint64 {
	p := new(big.Int).SetUint64(uint64(m))
	residue := new(big.Int).Mod(x.Num(), p).Uint64()
	if x.IsInt() {
		return residue
	}
	inverse := new(big.Int).Mod(x.Denom(), p)
	inverse.ModInverse(inverse, p)
	return m.times(residue, inverse.Uint64())
}
