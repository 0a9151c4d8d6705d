package kernel

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
)

// gemmWidth is the width from which gonum's matrix product beats plain loops. At twice
// the greatest width below, it would start goroutines.
const gemmWidth = 16

func portable() *Set {
	set := &Set{Name: "portable", Gather: gather, Copy: gather, Split: split, Digits: portableDigits}
	for _, width := range []int{128, 64, 32, gemmWidth, 4, 3, 2, 1} {
		set.Multipliers = append(set.Multipliers, Multiplier{
			Width:        width,
			Shared:       func(b *Block) { multiply(b, width, 1) },
			PerLane:      func(b *Block) { multiply(b, width, Lanes) },
			SharedQuads:  func(b *Block) { multiplyQuads(b, width, 1) },
			PerLaneQuads: func(b *Block) { multiplyQuads(b, width, Lanes) },
		})
	}
	return set
}

func gather(dst, src []float64, moves []Row, lanes *[Lanes]int, scale float64) {
	for _, move := range moves {
		to, from := (*[Lanes]float64)(dst[move.B:]), src[move.A:]
		for lane, at := range lanes {
			to[lane] = Scaled(from[at], scale)
		}
	}
}

// Scaled multiplies as a [Gather] does.
func Scaled(x, scale float64) float64 {
	if scale == 1 {
		return x
	}
	return scale * x
}

// multiply follows the loop on [Block], for factors that take the given number of entries of B.
func multiply(b *Block, width, factorSize int) {
	at := 0
	for _, row := range b.Rows {
		a := b.A[row.A:]
		for tile := range b.Tiles {
			factors := b.B[row.B+tile*len(b.Depth)*width*factorSize:]
			var sums []float64
			if width >= gemmWidth && factorSize == 1 {
				sums = b.gemm(a, factors, width)
			}
			for column := range width {
				var sum [Lanes]float64
				switch {
				case sums != nil:
					for lane := range sum {
						sum[lane] = sums[lane*width+column]
					}
				case factorSize == 1:
					sum = sumShared(a, b.Depth, factors[column:], width)
				default:
					sum = sumPerLane(a, b.Depth, factors[column*Lanes:], width*Lanes)
				}
				b.finish((*[Lanes]float64)(b.C[at:]), &sum)
				at += b.Pitch
			}
		}
	}
}

func multiplyMaxima(b *Block, width int, perLane bool) {
	at, factorSize, laneStep := 0, 1, 0
	if perLane {
		factorSize, laneStep = Lanes, 1
	}
	for _, row := range b.Rows {
		for column := range b.Tiles * width {
			var greatest [Lanes]float64
			c, factors := (*[Lanes]float64)(b.C[at:]), b.B[row.B+(column/width*len(b.Depth)*width+column%width)*factorSize:]
			if b.Add {
				greatest, *c = *c, greatest
			}
			for k, offset := range b.Depth {
				for lane, x := range (*[Lanes]float64)(b.A[row.A+offset:]) {
					greatest[lane] = max(greatest[lane], x*factors[k*width*factorSize+lane*laneStep])
				}
			}
			b.finish(c, &greatest)
			at += b.Pitch
		}
	}
}

// gemm returns the sums of a tile, lane by lane.
func (b *Block) gemm(a, factors []float64, width int) []float64 {
	depth := len(b.Depth)
	b.scratch = slices.Grow(b.scratch[:0], Lanes*(depth+width))
	packed, sums := b.scratch[:Lanes*depth], b.scratch[Lanes*depth:Lanes*(depth+width)]
	for k, offset := range b.Depth {
		copy(packed[k*Lanes:], a[offset:offset+Lanes])
	}
	gonum.Implementation{}.Dgemm(blas.Trans, blas.NoTrans, Lanes, width, depth, 1, packed, Lanes, factors, width, 0, sums, width)
	return sums
}

func sumShared(a []float64, depth []int, factors []float64, stride int) [Lanes]float64 {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64 // an array would not stay in registers
	for k, offset := range depth {
		x, y := (*[Lanes]float64)(a[offset:]), factors[k*stride]
		s0, s1, s2, s3 = s0+x[0]*y, s1+x[1]*y, s2+x[2]*y, s3+x[3]*y
		s4, s5, s6, s7 = s4+x[4]*y, s5+x[5]*y, s6+x[6]*y, s7+x[7]*y
	}
	return [Lanes]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}

func sumPerLane(a []float64, depth []int, factors []float64, stride int) (sum [Lanes]float64) {
	for k, offset := range depth {
		x, y := (*[Lanes]float64)(a[offset:]), (*[Lanes]float64)(factors[k*stride:])
		for lane := range sum {
			sum[lane] += x[lane] * y[lane]
		}
	}
	return sum
}

func (b *Block) finish(c, sum *[Lanes]float64) {
	r := b.firstRange()
	for lane, x := range sum {
		if b.Add {
			x += c[lane]
		}
		if b.modulus.IsZero() {
			r = r.With(x)
		} else {
			x = b.modulus.Reduce(x)
		}
		c[lane] = x
	}
	b.setFirstRange(r)
}

// The portable kernels keep their whole range in the first lane.
func (b *Block) firstRange() Range {
	return Range{low: uint32(b.low[0] >> 32), high: uint32(b.high[0] >> 32)}
}

func (b *Block) setFirstRange(r Range) { b.low[0], b.high[0] = uint64(r.low)<<32, uint64(r.high)<<32 }
