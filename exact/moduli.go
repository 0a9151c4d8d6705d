package exact

import (
	"math"

	"github.com/tensorcount/tensorcount/internal/contract/kernel"
)

// A form is a way of holding residues in the entries of an arena.
type form struct {
	// primes is how many each round takes, and bits about what they yield together.
	primes     int
	bits       float64
	maxModulus uint32
	// Integers of up to smallBits are residues as they are, for every prime.
	smallBits float64
}

var (
	quadForm  = form{primes: len(kernel.Quad{}), bits: 52, maxModulus: kernel.MaxQuadModulus, smallBits: math.Log2(kernel.MinQuadModulus / 4)}
	floatForm = form{primes: 1, bits: 24, maxModulus: kernel.MaxModulus, smallBits: 22}
)

const (
	signBit = 1
	// maxQuadBits can be had from the primes that quads allow.
	maxQuadBits = 20_000
	// maxResidueBits can be had from the primes between 2^23 and 2^24.
	maxResidueBits = 1e7
)

// formFor depends on nothing but the length of the result, so that all machines agree on the primes.
func formFor(bits float64) form {
	if bits <= maxQuadBits {
		return quadForm
	}
	return floatForm
}

// primesFor returns whole rounds of the form's largest primes, enough for a product above 2^bits.
func (f form) primesFor(bits float64) []uint32 {
	var primes []uint32
	for n := (f.maxModulus - 1) | 1; bits >= 0 || len(primes)%f.primes != 0; n -= 2 {
		if isPrime(n) {
			primes, bits = append(primes, n), bits-math.Log2(float64(n))
		}
	}
	return primes
}

// isPrime takes an odd number above one.
func isPrime(n uint32) bool {
	for divisor := uint32(3); divisor*divisor <= n; divisor += 2 {
		if n%divisor == 0 {
			return false
		}
	}
	return true
}

// rounds estimates how many primesFor gives.
func (f form) rounds(bits float64) float64 {
	// The mean bits of a round of quads fall as the primes run out.
	const first, fall = 55.6, 4.5
	if f == floatForm {
		return math.Floor(bits/f.bits) + 1
	}
	return math.Floor(bits/(first-fall*min(bits/maxQuadBits, 1))) + 1
}
