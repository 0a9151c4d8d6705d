package kernel

import "unsafe"

// A Quad holds the residues of one integer modulo four primes, in the place of one float64.
// A pass over quads moves no more memory than one over float64 residues, and x86 takes no more
// instructions for it, but it yields 55 bits of the result in place of 24.
//
// As a float64 a quad is meaningless. It may be copied, but not even multiplied by one.
type Quad [4]int16

// Quads views entries as quads.
func Quads(entries []float64) []Quad {
	return unsafe.Slice((*Quad)(unsafe.Pointer(unsafe.SliceData(entries))), len(entries))
}

const (
	// MaxResidue bounds the magnitudes in a quad, so that one residue and quadDepth products
	// of residues fit an int32. Kernels reduce longer sums on the way.
	MaxResidue = 1<<13 - 1
	quadDepth  = 32
	// The kernels estimate the quotient of an int32 in float32. Its three roundings leave a
	// remainder that is at most quotientSlack beyond half the prime.
	quotientSlack = 3<<(31-24) + 1
)

// The limits on the primes of a quad.
const (
	MinQuadModulus = 1 << 10
	MaxQuadModulus = 2 * (MaxResidue - quotientSlack)
)

// Moduli are the four primes of quads, in each form that some kernel needs.
type Moduli struct {
	primes        [4]int32
	roughInverses [4]float32
	values        [4]float64
	inverses      [4]float64
	fixedInverses [4]int64
	words         Quad
}

// fixedPoint leaves room for sums of 2^33, and errs by 1/128 in their quotients.
const fixedPoint = 39

// NewModuli prepares primes from [MinQuadModulus] to [MaxQuadModulus].
func NewModuli(primes [4]uint32) *Moduli {
	m := new(Moduli)
	for i, p := range primes {
		m.primes[i], m.roughInverses[i] = int32(p), 1/float32(p)
		m.values[i], m.inverses[i] = float64(p), 1/float64(p)
		m.fixedInverses[i], m.words[i] = (1<<fixedPoint+int64(p)/2)/int64(p), int16(p)
	}
	return m
}

// A QuadSum adds a quad and up to [MaxDepth] products of quads.
type QuadSum struct{ s0, s1, s2, s3 int64 } // an array would not stay in registers

// Sum starts a sum with the quad.
func (q *Quad) Sum() QuadSum { return QuadSum{int64(q[0]), int64(q[1]), int64(q[2]), int64(q[3])} }

// Plus adds a product.
func (s QuadSum) Plus(x, y *Quad) QuadSum {
	return QuadSum{
		s.s0 + int64(x[0])*int64(y[0]), s.s1 + int64(x[1])*int64(y[1]),
		s.s2 + int64(x[2])*int64(y[2]), s.s3 + int64(x[3])*int64(y[3]),
	}
}

// Reduce stores the residues of a sum.
func (m *Moduli) Reduce(to *Quad, s QuadSum) {
	to[0], to[1], to[2], to[3] = m.reduce(0, s.s0), m.reduce(1, s.s1), m.reduce(2, s.s2), m.reduce(3, s.s3)
}

func (m *Moduli) reduce(i int, x int64) int16 {
	quotient := (x*m.fixedInverses[i] + 1<<(fixedPoint-1)) >> fixedPoint
	return int16(x - quotient*int64(m.primes[i]))
}

func split(entries, integers []float64, m *Moduli) {
	quads := Quads(entries)
	for i, x := range integers {
		for k := range quads[i] {
			quads[i][k] = int16(Modulus{value: m.values[k], inverse: m.inverses[k]}.Reduce(x))
		}
	}
}

// multiplyQuads is [multiply] for quads.
func multiplyQuads(b *Block, width, factorSize int) {
	c, depth := Quads(b.C), len(b.Depth)
	at := 0
	for _, row := range b.Rows {
		a := Quads(b.A[row.A:])
		for column := range b.Tiles * width {
			factors := Quads(b.B[row.B+(column/width*depth*width+column%width)*factorSize:])
			for lane := range Lanes {
				var sum QuadSum
				if b.Add {
					sum = c[at+lane].Sum()
				}
				place := lane & (factorSize - 1)
				for _, offset := range b.Depth {
					sum, place = sum.Plus(&a[offset+lane], &factors[place]), place+width*factorSize
				}
				b.Moduli.Reduce(&c[at+lane], sum)
			}
			at += b.Pitch
		}
	}
}
