package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/tensorcount/tensorcount/internal/dev/oracle"
)

func randomModuli(r *rand.Rand) *Moduli {
	var moduli [4]uint32
	for i := range moduli {
		moduli[i] = []uint32{MinQuadModulus, MaxQuadModulus, MinQuadModulus + r.Uint32N(MaxQuadModulus-MinQuadModulus)}[min(r.IntN(4), 2)]
	}
	return NewModuli(moduli)
}

// fillQuads often takes only residues near the largest, whose sums come closest to overflow.
func fillQuads(r *rand.Rand, entries []float64) []float64 {
	spread, sign := []int{1, 20, 2*MaxResidue + 1}[r.IntN(3)], 1-2*r.IntN(2)
	for i := range entries {
		for k := range 4 {
			Quads(entries)[i][k] = int16(sign * (MaxResidue - r.IntN(spread)))
		}
	}
	return entries
}

func residuesOf(entries []float64, k int) []float64 {
	residues := make([]float64, len(entries))
	for i, q := range Quads(entries) {
		residues[i] = float64(q[k])
	}
	return residues
}

func checkResidue(t *rapid.T, got int16, of int64, modulus int32) {
	if (int64(got)-of)%int64(modulus) != 0 || got > MaxResidue || got < -MaxResidue {
		t.Fatalf("%d modulo %d is not %d", of, modulus, got)
	}
}

func checkQuadMultiplier(t *rapid.T, set *Set) {
	r := oracle.Source(t)
	m, depth := set.Multipliers[r.IntN(len(set.Multipliers))], min(MaxDepth, 1+r.IntN(2<<r.IntN(8)))
	kernel, pair, factorSize := m.SharedQuads, m.Pair, 1
	if r.IntN(2) == 0 {
		kernel, pair, factorSize = m.PerLaneQuads, nil, Lanes
	}
	b := &Block{Tiles: 1 + r.IntN(2), Pitch: Lanes * (1 + r.IntN(2)), Add: r.IntN(2) == 0, Stream: r.IntN(2) == 0, Moduli: randomModuli(r)}
	rowFactors := b.Tiles * depth * m.Width * factorSize
	b.A, b.B = fillQuads(r, make([]float64, 200+depth*Lanes)), fillQuads(r, make([]float64, 2*rowFactors))
	for range 1 + r.IntN(3) {
		b.Rows = append(b.Rows, Row{A: r.IntN(90), B: r.IntN(2) * rowFactors})
	}
	b.Packed = depth%Unroll == 0 && r.IntN(4) > 0
	for k := range depth {
		if b.Depth = append(b.Depth, r.IntN(100)); b.Packed {
			b.Depth[k] = k * Lanes
		}
	}
	columns := len(b.Rows) * b.Tiles * m.Width
	var whole []float64
	whole, b.C = guarded(columns * b.Pitch)
	for column := range columns {
		fillQuads(r, b.C[column*b.Pitch:][:Lanes])
	}
	var want [4]map[int]int64
	for k := range want {
		one := *b
		one.A, one.B, one.C = residuesOf(b.A, k), residuesOf(b.B, k), residuesOf(b.C, k)
		want[k] = exactSums(&one, m.Width, factorSize)
	}
	if pair != nil {
		pair(b.B, m.Width, depth)
	}
	kernel(b)
	for k, sums := range want {
		for at, sum := range sums {
			checkResidue(t, Quads(b.C)[at][k], sum, b.Moduli.primes[k])
		}
	}
	if countGuards(whole) != len(whole)-len(want[0]) {
		t.Fatal("wrote outside its entries")
	}
}

func TestQuadMultipliersEqualIntegerArithmetic(t *testing.T) {
	for _, set := range Available() {
		t.Run(set.Name, rapid.MakeCheck(func(t *rapid.T) {
			for range 4 {
				checkQuadMultiplier(t, set)
			}
		}))
	}
}

func TestSplitGivesResidues(t *testing.T) {
	for _, set := range Available() {
		t.Run(set.Name, rapid.MakeCheck(func(t *rapid.T) {
			r := oracle.Source(t)
			moduli, numbers := randomModuli(r), integers(r, 1+r.IntN(20), []int64{MinQuadModulus / 4, 1 << 30, 1<<53 - 1}[r.IntN(3)])
			whole, entries := guarded(len(numbers))
			copy(entries, numbers)
			set.Split(entries, [][]float64{entries, numbers}[r.IntN(2)], moduli)
			for i, x := range numbers {
				for k, residue := range Quads(entries)[i] {
					if checkResidue(t, residue, int64(x), moduli.primes[k]); math.Abs(x) <= MinQuadModulus/4 && float64(residue) != x {
						t.Fatalf("%v became %d", x, residue)
					}
				}
			}
			if countGuards(whole) != len(whole)-len(entries) {
				t.Fatal("wrote outside its entries")
			}
		}))
	}
}

// signallingNaN is a quad that multiplying by one would change.
const signallingNaN = 0xfff1_0001_0002_0003

func TestGathersCopyQuadsUnchanged(t *testing.T) {
	src := slices.Repeat([]float64{math.Float64frombits(signallingNaN)}, Lanes)
	for _, set := range Available() {
		for _, kernel := range []Gather{set.Gather, set.Copy} {
			dst := make([]float64, Lanes)
			if kernel(dst, src, []Row{{}}, &[Lanes]int{0, 1, 2, 3, 4, 5, 6, 7}, 1); !slices.Equal(Quads(dst), Quads(src)) {
				t.Errorf("%s: got %v", set.Name, Quads(dst))
			}
		}
	}
}

func TestMaxResidueKeepsSumsExact(t *testing.T) {
	if sum := int64(MaxResidue + quadDepth*MaxResidue*MaxResidue); sum > math.MaxInt32 {
		t.Errorf("a sum reaches %d", sum)
	}
}
