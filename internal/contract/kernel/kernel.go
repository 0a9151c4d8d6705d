// Package kernel holds the inner loops of contraction, for each instruction set.
//
// The assembly checks no bounds: callers must.
package kernel

//go:generate go run -C asmgen . ..

import "sync"

// Lanes is the number of adjacent entries that the kernels treat alike: one cache line.
const Lanes = 8

// MaxDepth is the most products that a block may sum into one entry.
const MaxDepth = 128

// Unroll is the number of products that a kernel takes at a time from a packed operand.
const Unroll = 4

// A Row is a pair of offsets: the operands of one row of a block, or the ends of a move.
type Row struct{ A, B int }

// A Block is the work of one call to a multiplying kernel of some width:
//
//	for _, row := range Rows {
//		b := B[row.B:]
//		for range Tiles {
//			var sum [width][Lanes]float64
//			for _, k := range Depth {
//				for column := range width {
//					for lane := range Lanes {
//						sum[column][lane] += A[row.A+k+lane] * b[0] // b[lane] if per lane
//					}
//					b = b[1:] // b[Lanes:] if per lane
//				}
//			}
//			for column := range width {
//				finish(C[:Lanes], sum[column])
//				C = C[Pitch:]
//			}
//		}
//	}
//
// Finishing adds what C held if Add is set. It then reduces the sums if there is a modulus,
// and otherwise widens the block's range to hold them. Rows and Depth must not be empty.
// The kernels for quads always reduce, by Moduli.
type Block struct {
	A, B, C []float64
	Rows    []Row
	Depth   []int
	Tiles   int
	Pitch   int
	Add     bool
	// Packed promises that Depth[k] is k*Lanes, and that its length is a multiple of Unroll.
	Packed bool
	// Stream asks for stores that bypass the cache. They need C aligned to a cache line.
	Stream bool
	// Each tile prefetches the next LinesPerTile cache lines of Next that Lines lists.
	Next         []float64
	Lines        []int
	LinesPerTile int
	Moduli       *Moduli
	// Planes is for the kernels for triples, which neither stream nor prefetch.
	Planes Planes

	modulus   Modulus
	low, high [Lanes]uint64 // a Range per lane, in the upper halves
	scratch   []float64     // for the portable kernel
}

// Begin sets the modulus, which may be zero, and empties the range.
func (b *Block) Begin(modulus Modulus) {
	b.modulus = modulus
	for lane := range Lanes {
		b.low[lane], b.high[lane] = ^uint64(0), 0
	}
}

// Range covers what was stored without a modulus since Begin.
func (b *Block) Range() Range {
	r := EmptyRange()
	for lane := range Lanes {
		r = r.Join(Range{low: uint32(b.low[lane] >> 32), high: uint32(b.high[lane] >> 32)})
	}
	return r
}

// A Gather packs scattered entries:
//
//	for _, move := range moves {
//		for lane := range Lanes {
//			dst[move.B+lane] = scale * src[move.A+lanes[lane]]
//		}
//	}
//
// The moves must not be empty. A scale of 1 copies the bits, so it serves for quads too.
type Gather func(dst, src []float64, moves []Row, lanes *[Lanes]int, scale float64)

// A Multiplier holds the kernels of one width.
type Multiplier struct {
	Width                     int
	Shared, PerLane           func(*Block)
	SharedQuads, PerLaneQuads func(*Block)
	// These take the greater term in place of a sum, and no modulus. They may be nil.
	sharedMaxima, perLaneMaxima func(*Block)
	// Pair, if set, must rearrange whole tiles of factors before SharedQuads reads them.
	Pair func(factors []float64, width, depth int)
}

// Maxima returns the kernel that takes the greater term in place of each sum. No entry may be negative.
func (m *Multiplier) Maxima(perLane bool) func(*Block) {
	switch width := m.Width; {
	case m.sharedMaxima != nil && perLane:
		return m.perLaneMaxima
	case m.sharedMaxima != nil:
		return m.sharedMaxima
	default:
		return func(b *Block) { multiplyMaxima(b, width, perLane) }
	}
}

// A Set holds the kernels of one instruction set.
type Set struct {
	Name string
	// Multipliers are in order of falling width, down to 1.
	Multipliers []Multiplier
	Gather      Gather
	// Copy is a Gather for the lanes 0 to 7.
	Copy Gather
	// Shuffle may be nil.
	Shuffle Shuffler
	// Split writes the quads of integers below 2^53, perhaps in their place. Those below a quarter
	// of [MinQuadModulus] are their own residues, whatever the primes.
	Split  func(quads, integers []float64, moduli *Moduli)
	Digits DigitKernels
	// These may be nil.
	sharedTriples, perLaneTriples tripleTile
}

// Available lists the sets that this processor runs, the fastest first.
func Available() []*Set { return append(native(), portable()) }

// Portable returns the set that needs no self-test.
var Portable = sync.OnceValue(portable)

// Best returns the fastest set that gives the portable set's answers on a small sample.
// The sample keeps a fault in an emulator or an unusual processor away from the counts.
var Best = sync.OnceValue(func() *Set {
	for _, set := range native() {
		if agreesWithPortable(set) {
			return set
		}
	}
	return Portable()
})
