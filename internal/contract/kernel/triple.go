package kernel

import "math"

// A Triple is the sum of three float64 limbs, each at most 2^-52 of the one before. The first is not negative.
type Triple [Limbs]float64

// Limbs is the length of a [Triple].
const Limbs = 3

// A sum of up to [MaxDepth] products and a triple is off by less than 2^-TripleBits of itself, if the first limbs and
// their products are zero or between 2^-TripleRange and 2^TripleRange. docs/arithmetic.md has the proof.
const (
	TripleBits  = 127
	TripleRange = 800
)

// Planes has the distance between the limbs of a triple in each operand, so that each limb has the layout of a float64 tensor.
type Planes struct{ A, B, C int }

// TripleAt reads the triple that begins a slice.
func TripleAt(entries []float64, plane int) Triple {
	return Triple{entries[0], entries[plane], entries[2*plane]}
}

// Store is the reverse of [TripleAt].
func (t Triple) Store(entries []float64, plane int) {
	entries[0], entries[plane], entries[2*plane] = t[0], t[1], t[2]
}

// The two upper parts of a TripleSum start at these multiples of its rough value. Each then outweighs all that is
// added to it, so one subtraction finds what an addition has lost.
const highAnchor, middleAnchor = 2, 0x1p-42

// A TripleSum adds products of triples.
type TripleSum struct{ rough, high, middle, low float64 }

// NewTripleSum starts a sum at a triple. Rough is the float64 value of the whole sum, from the first limbs.
func NewTripleSum(rough float64, first Triple) TripleSum {
	s := TripleSum{rough, highAnchor * rough, middleAnchor * rough, first[2]}
	return s.plusHigh(first[0]).plusMiddle(first[1])
}

func (s TripleSum) plusHigh(x float64) TripleSum {
	high := s.high + x
	lost := x + (s.high - high)
	s.high = high
	return s.plusMiddle(lost)
}

func (s TripleSum) plusMiddle(x float64) TripleSum {
	middle := s.middle + x
	s.middle, s.low = middle, s.low+(x+(s.middle-middle))
	return s
}

func (s TripleSum) plusMiddleProduct(x, y float64) TripleSum {
	middle := math.FMA(x, y, s.middle)
	s.middle, s.low = middle, s.low+math.FMA(x, y, s.middle-middle)
	return s
}

// Plus adds a product.
func (s TripleSum) Plus(x, y Triple) TripleSum {
	product := float64(x[0] * y[0]) // the conversion keeps the compiler from fusing it
	s = s.plusMiddle(math.FMA(x[0], y[0], -product)).plusHigh(product)
	s = s.plusMiddleProduct(x[0], y[1]).plusMiddleProduct(x[1], y[0])
	s.low = math.FMA(x[2], y[0], math.FMA(x[0], y[2], math.FMA(x[1], y[1], s.low)))
	return s
}

// Triple takes the anchors off, and rounds nothing.
func (s TripleSum) Triple() Triple {
	high, middle := s.high-highAnchor*s.rough, s.middle-middleAnchor*s.rough
	first := high + middle
	middle += high - first
	second := middle + s.low
	taken := second - middle
	return Triple{first, second, (middle - (second - taken)) + (s.low - taken)}
}

// A tripleTile computes one tile of a block, from the operands' first limbs.
type tripleTile func(block *Block, c, a, factors []float64, width int)

// Triples returns the kernel of a width for triples, whose range is that of the first limbs.
func (s *Set) Triples(width int, perLane bool) func(*Block) {
	tile, factorSize := s.sharedTriples, 1
	if perLane {
		tile, factorSize = s.perLaneTriples, Lanes
	}
	if tile == nil {
		tile = func(b *Block, c, a, factors []float64, width int) {
			multiplyTriples(b, c, a, factors, width, factorSize)
		}
	}
	return func(b *Block) {
		at := 0
		for _, row := range b.Rows {
			for i := range b.Tiles {
				tile(b, b.C[at:], b.A[row.A:], b.B[row.B+i*len(b.Depth)*width*factorSize:], width)
				at += width * b.Pitch
			}
		}
	}
}

func multiplyTriples(b *Block, c, a, factors []float64, width, factorSize int) {
	seen := b.firstRange()
	for entry := range width * Lanes {
		column, lane := entry/Lanes, entry%Lanes
		to, from := c[column*b.Pitch+lane:], factors[column*factorSize+lane%factorSize:]
		var first Triple
		if b.Add {
			first = TripleAt(to, b.Planes.C)
		}
		rough := first[0]
		for k, offset := range b.Depth {
			rough = math.FMA(a[offset+lane], from[k*width*factorSize], rough)
		}
		sum := NewTripleSum(rough, first)
		for k, offset := range b.Depth {
			sum = sum.Plus(TripleAt(a[offset+lane:], b.Planes.A), TripleAt(from[k*width*factorSize:], b.Planes.B))
		}
		sum.Triple().Store(to, b.Planes.C)
		seen = seen.With(to[0])
	}
	b.setFirstRange(seen)
}
