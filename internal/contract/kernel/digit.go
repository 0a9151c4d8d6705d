package kernel

// By the Chinese remainder theorem a number is Σ dᵢ·M/pᵢ − k·M, where M is the product of the primes. Its *digit* dᵢ
// is its residue times a constant, and k is the integer nearest to Σ dᵢ/pᵢ. The kernels of this file turn quads into
// digits, and sum the products of two tensors' digits without a modulus.

const (
	// Group is the number of quads that become a row of as many digits for each of its four primes.
	Group = 16
	// Run is the number of entries that the kernels take at a time. Each lane of 32 bits then sums 24 products.
	Run = 12 * Group
	// MaxDigit is half a prime, and the upper half of a residue times a factor.
	MaxDigit = MaxQuadModulus/2 + MaxResidue*(MaxQuadModulus/2)>>16 + 2
)

// A Radix multiplies quads by a constant for each prime, by Montgomery's method.
type Radix struct {
	// factors has the constants times 2^16, and cofactors those over the primes, modulo 2^16.
	primes, factors, cofactors Quad
	inverses                   [4]float64
}

// NewRadix takes constants below their primes.
func NewRadix(primes, constants [4]uint32) *Radix {
	r := new(Radix)
	for i, p := range primes {
		inverse := uint16(p) // right to 3 bits, which each of Newton's steps doubles
		for range 3 {
			inverse *= 2 - uint16(p)*inverse
		}
		r.primes[i], r.factors[i] = int16(p), int16((constants[i]<<16+p/2)%p)-int16(p/2)
		r.cofactors[i], r.inverses[i] = r.factors[i]*int16(inverse), 1/float64(p)
	}
	return r
}

// DigitKernels take one or more whole runs.
type DigitKernels struct {
	// Convert turns quads into digits, and adds each digit over its prime to the fraction of its place in a row.
	Convert func(digits []int16, quads, fractions []float64, r *Radix)
	// Multiply adds to sums[2i+j] the products of row i of xs and row j of ys, over up to [MaxRuns] runs. Ys may start
	// at the third row of its first group.
	Multiply func(sums *[8]int64, xs, ys []int16)
	// Vector says that they are fast enough to be of use.
	Vector bool
}

var portableDigits = DigitKernels{Convert: convert, Multiply: multiplyDigits}

// MaxRuns is well within what keeps the sums of words in 32 bits.
const MaxRuns = 1 << 6

// entryAt says which quad of a group has a place in the rows. It is the order that x86 unpacks to.
func entryAt(place int) int { return place&1<<2 | place&2>>1 | place&4<<1 | place&8>>2 }

func convert(digits []int16, quads, fractions []float64, r *Radix) {
	for from := 0; from < len(quads); from += Group {
		group, digits := Quads(quads[from:]), digits[len(Quad{})*from:]
		for place := range Group {
			for i, x := range group[entryAt(place)] {
				digit := int16(int32(x)*int32(r.factors[i])>>16 - int32(x*r.cofactors[i])*int32(r.primes[i])>>16)
				digits[i*Group+place] = digit
				fractions[from+place] += float64(digit) * r.inverses[i]
			}
		}
	}
}

func multiplyDigits(sums *[8]int64, xs, ys []int16) {
	for from := 0; from < len(xs); from += len(Quad{}) * Group {
		for pair := range sums {
			y := ys[from+pair%2*Group:][:Group]
			for place, x := range xs[from+pair/2*Group:][:Group] {
				sums[pair] += int64(x) * int64(y[place])
			}
		}
	}
}
